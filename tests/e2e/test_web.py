"""The web server: its documents, its guards, and reloading it."""

import csv
import json
import re
import shutil
import socket
import subprocess

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.modbus import AI3_VALUE, RUN_COIL
from rig.programs import config_text, run
from rig.shim import preload
from rig.waiting import wait_until
from rig.web import HAS_CRYPT, HAS_WEB, MARKUP, Web, named, needs_web, user

SCALED = {"type": "float32", "gain": 0.5, "offset": -1, "units": "<°C>"}
TWINS = [{"table": "input", "address": at, "point": "AI3", **SCALED} for at in (100, 102)]
MAP = [*TWINS, named(0, "AI3", MARKUP, **SCALED)]
LARGE_MAP = [named(2000 + 6 * n, "AM1-AM6", f"{n:0120}") for n in range(5000)]

SLOW_MACHINE = """
#include <sys/epoll.h>
#include <unistd.h>

int epoll_wait(int fd, struct epoll_event *events, int room, int timeout)
{
    usleep(100);
    return epoll_pwait(fd, events, room, timeout, NULL);
}
"""


@pytest.fixture
def absent(bench):
    return plc(bench.path("absent"))


def start(bench, **settings):
    cable = bench.cable(bench.simulator())
    web = Web(bench, plc(cable, **settings), **LOCAL_WRITES)
    web.cable = cable
    web.client.wait_for_images()
    return web


def logoctl(web, *arguments):
    path = re.search('socket = "(.*)"', web.file.read_text())[1]
    result = run("logoctl", "--socket", path, "--json", *arguments)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def is_closed(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


@pytest.mark.skipif(HAS_WEB, reason="logod was built with libmicrohttpd")
def test_a_build_without_the_library_says_so(bench, absent):
    file = bench.config(absent)
    file.write_text("web = { };\n" + file.read_text())
    result = run("logod", "-c", file, "--check")
    assert result.returncode == 78
    assert ":1: this logod was built without libmicrohttpd" in result.stderr


@pytest.mark.skipif(HAS_CRYPT, reason="logod was built with libcrypt")
def test_a_build_without_the_library_has_no_passwords(bench, absent):
    file = bench.config(absent)
    file.write_text(config_text({"web": {"users": [user("anna")]}}) + file.read_text())
    for result in run("logod", "-c", file, "--check"), run("logoctl", "hash-password"):
        assert result.returncode != 0 and "built without libcrypt" in result.stderr


@needs_web
def test_it_answers_where_every_turn_of_the_loop_takes_time(bench, absent):
    web = Web(bench, absent, environment=preload(bench, SLOW_MACHINE))
    connection = web.connect()
    for _ in range(3):
        assert web.ask("/api/status", connection=connection).status == 200


@needs_web
class TestDocuments:
    def test_the_shapes_are_those_of_logoctl(self, bench):
        web = start(bench, map=MAP, stale_after_ms=60000)
        ours, theirs = web.json("status"), logoctl(web, "status")
        assert ours.keys() == theirs.keys()
        assert ours["modbus"].keys() == theirs["modbus"].keys() == web.json("modbus").keys()
        assert ours["plcs"][0].keys() == theirs["plcs"][0].keys() == web.json("plcs/1").keys()
        assert web.json("plcs/1/map") == logoctl(web, "map")
        assert web.json("plcs/1/registers?at=holding.0") == logoctl(web, "get", MARKUP)

    def test_names_stay_text(self, bench):
        web = start(bench, name=MARKUP, map=MAP, stale_after_ms=60000)
        answer = web.json("plcs/1/points")
        last = answer["points"][-1]
        assert (answer["plc"], last["name"], last["value"]) == (MARKUP, MARKUP, AI3_VALUE / 2 - 1)

        text = web.ask("/api/plcs/1/map.csv").text
        assert text == "\ufeff" + run("logod", "-c", web.file, "--print-map=csv").stdout
        assert {row["name"] for row in csv.DictReader(text.splitlines())} == {"", "'" + MARKUP}

        label = json.dumps(MARKUP, ensure_ascii=False)
        labels = f'plc={label},point="AI3",name={label},units="<°C>",entry="holding.0"'
        assert f"logod_point_value{{{labels}}} {AI3_VALUE / 2 - 1:g}\n" in web.ask("/metrics").text

    def test_promtool_accepts_the_metrics_and_no_series_comes_twice(self, bench):
        if not shutil.which("promtool"):
            pytest.skip("promtool is not on the PATH; scripts/check provides it")
        text = start(bench, name=MARKUP, map=MAP, stale_after_ms=60000).ask("/metrics").text
        subprocess.run(["promtool", "check", "metrics"], input=text.encode(), check=True)
        series = [line.rpartition(" ")[0] for line in text.splitlines() if line[0] != "#"]
        assert len(series) == len(set(series)) > 100

    @pytest.mark.parametrize("on_stale", ["hold", "zero"])
    def test_no_value_outlives_a_stop_or_the_cable(self, bench, on_stale):
        web = start(bench, map=MAP, on_stale=on_stale, writable=["run"])

        def expect(code, sample):
            def problems():
                return {(p["problem"] or {}).get("code") for p in points()}

            wait_until(lambda: problems() == {code} and sample in web.ask("/metrics").text, code)
            assert {(p["value"], p["raw"], p["text"]) for p in points()} == {(None, None, None)}
            assert "_value{" not in web.ask("/metrics").text

        def points():
            return web.json("plcs/1/points")["points"]

        web.client.write_coil(RUN_COIL, False)
        expect("stopped", 'logod_plc_mode{plc="boiler",mode="STOP"} 1')
        web.cable.unplug()
        expect("disconnected", 'logod_link_up{plc="boiler",link="PG"} 0')
        assert "logod_plc_mode{" not in web.ask("/metrics").text

    def test_trends_are_kept_with_gaps_until_a_reload(self, bench):
        web = start(bench, map=[named(0, "I1", "Bit", "coil"), *MAP], on_stale="hold")
        value = AI3_VALUE / 2 - 1

        def newest():
            samples = web.json("plcs/1/trends?limit=1")["trends"][-1]["samples"]
            return [sample[1:] for sample in samples]

        wait_until(lambda: newest() == [[value, f"{value:g} <°C>"]], "a sample")
        web.cable.unplug()
        wait_until(lambda: newest() == [[None, None]], "a gap")

        answer = web.json("plcs/1/trends")
        analog = [p for p in web.json("plcs/1/points")["points"] if not p["digital"]]
        assert [(t["point"], t["name"]) for t in answer["trends"]] == [
            (p["point"], p["name"]) for p in analog
        ]
        times, values, _ = zip(*answer["trends"][2]["samples"])
        assert set(values) == {AI3_VALUE, None} and values[-1] is None
        assert all(later - earlier >= 2000 for earlier, later in zip(times, times[1:]))

        assert web.reload(plc(web.cable, unit=9, map=LARGE_MAP))
        trends = web.json("plcs/9/trends")["trends"]
        assert len(trends) == 16 + 200
        assert all(sample[0] > times[-1] for sample in trends[2]["samples"])

    def test_nothing_is_fetched_for_a_browser(self, bench):
        web = start(bench, map=[named(0, "mem.0x0552", "Byte")], writable=["run"])
        web.client.write_coil(RUN_COIL, False)
        before = len(web.cable.from_daemon)
        points = web.json("plcs/1/registers?at=holding.0,holding.1400")["points"]
        assert [point["problem"]["code"] for point in points] == ["not_read", "not_read"]
        assert "has not been read" in web.json("plcs/1/program")["error"]["text"]

        # Modbus makes it read memory once, and anything of ours would have been queued before.
        web.client.read(3, 0)
        assert web.cable.from_daemon[before:].count(bytes.fromhex("05 52")) == 1

    def test_a_program_shows_once_logoctl_has_read_it(self, bench):
        web = start(bench, writable=["run"])
        web.client.write_coil(RUN_COIL, False)
        assert logoctl(web, "program") == web.json("plcs/1/program")
        assert web.ask("/api/plcs/1/program.txt").text.startswith("Program")

    def test_an_http_1_0_client_gets_a_whole_document(self, bench, absent):
        web = Web(bench, absent)
        old = web.connect()
        old.send(b"GET /api/plcs/1/map HTTP/1.0\r\nHost: localhost\r\n\r\n")
        with old.sock.makefile() as reply:
            assert json.loads(reply.read().partition("\n\n")[2]) == web.json("plcs/1/map")

    def test_a_reply_to_head_ends_with_its_header(self, bench, absent):
        connection = Web(bench, absent).connect()
        connection.send(b"HEAD /metrics HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        with connection.sock.makefile() as reply:
            header, _, rest = reply.read().partition("\n\n")
        assert " 200 " in header and rest == ""

    def test_the_largest_plant_and_a_large_map_come_whole(self, bench):
        plcs = [plc(bench.path("absent"), name=f"plc{n}") for n in range(247)]
        web = Web(bench, plcs[0] | {"map": LARGE_MAP}, *plcs[1:])
        assert [each["unit"] for each in web.json("status")["plcs"]] == list(range(1, 248))
        assert web.ask("/metrics").text.count("\nlogod_link_up{") == 247
        for limit, count in (0, 0), (36, 36), (29999, 29999), (30000, 30000), (99999, 30000):
            answer = web.json(f"plcs/1/points?limit={limit}")
            assert sum(bool(point["name"]) for point in answer["points"]) == count
            assert answer["complete"] == (count == 30000)


@needs_web
class TestGuards:
    def test_only_our_own_names_are_served(self, bench, absent):
        web = Web(bench, absent, web={"hosts": ["Gateway.example."]})
        ours = ["192.0.2.1", "[::1]:80", "LOCALHOST:1", "localhost.", "gateway.EXAMPLE:8502"]
        others = ["evil.example", "127.0.0.1.evil.example", "localhost.evil.example", "", "[::1"]
        others += ["a.gateway.example", "localhost:80@evil.example", "[localhost]", "x" * 300]
        for host in ours + others:
            assert web.ask("/", headers={"Host": host}).status == (200 if host in ours else 421)

    def test_wrong_requests_are_told_why_under_the_same_policy(self, bench, absent):
        web = Web(bench, absent)
        for status, reason, response in [
            (200, "<title>", web.ask("/")),
            (405, "only shows", web.ask("/api/status", "POST", body="run")),
            (400, "cannot have a body", web.ask("/", body="run")),
            (404, "no such page", web.ask("/../logod.conf")),
            (404, "no PLC", web.ask("/api/plcs/2")),
            (400, "whole number", web.ask("/api/plcs/1/points?limit=-1")),
            (400, "no row", web.ask("/api/plcs/1/registers?at=input.0,holding.7")),
            (400, "at most 128", web.ask("/api/plcs/1/registers?at=input.0" + ",input.0" * 128)),
        ]:
            assert response.status == status and reason in response.text
            assert response.headers["Content-Security-Policy"].startswith("default-src 'none';")
        assert web.ask("/metrics", "HEAD").status == 200
        assert web.ask("/", headers={"Cookie": "x" * 33000}).status == 431

    def test_allow_read_applies_and_a_reload_closes_what_it_no_longer_allows(self, bench, absent):
        web = Web(bench, absent)
        stranger = web.connect(source="127.0.0.2")
        assert web.ask("/", connection=stranger).status == 200
        assert web.reload(absent, allow_read=["127.0.0.1"])
        assert is_closed(stranger.sock)
        with pytest.raises(ConnectionError):
            web.ask("/", connection=web.connect(source="127.0.0.2"))

    def test_an_unfinished_request_makes_room_or_times_out(self, bench, absent):
        web = Web(bench, absent)
        crowd = [web.connect() for _ in range(64)]
        for connection in crowd:
            connection.send(b"GET / HT")
        assert web.ask("/").status == 200
        crowd[-1].send(b"TP/1.1\r\n")
        crowd[0].sock.settimeout(0)
        assert is_closed(crowd[0].sock)
        assert is_closed(crowd[-1].sock)

    def test_a_scrape_that_waits_for_its_turns_is_not_idle(self, bench, absent):
        """Without values it has nothing to send, for longer than a connection may be idle."""
        web = Web(bench, absent | {"map": LARGE_MAP})
        for _ in range(60):
            web.connect().request("GET", "/api/plcs/1/trends")
        scrape = web.connect()
        scrape.timeout *= 10
        assert web.ask("/metrics", connection=scrape).text.endswith("logod_point_value gauge\n")

    def test_a_browser_that_does_not_read_holds_up_nobody(self, bench, absent):
        web = Web(bench, absent | {"map": LARGE_MAP})
        for _ in range(3):
            slow = web.connect()
            slow.request("GET", "/api/plcs/1/map")
            slow.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        assert len(web.json("plcs/1/map")["plcs"][0]["map"]) > 30000
        assert web.client.status(1000) == 0
        assert web.reload(absent | {"name": "other"})
        assert web.json("plcs/1")["name"] == "other"


@needs_web
class TestSettings:
    def test_a_reload_turns_it_on_moves_it_and_turns_it_off(self, bench, absent):
        web, other = Web(bench, absent, web=None), bench.port()
        for settings, port in ({}, web.port), ({"listen": f"127.0.0.1:{other}"}, other), (None, 0):
            assert web.reload(absent, web=settings)
            for each in {web.port, other} - {port}:
                with pytest.raises(ConnectionRefusedError):
                    web.connect(each).connect()
            assert not port or web.ask("/", connection=web.connect(port)).status == 200

    def test_a_taken_address_leaves_everything_as_it_was(self, bench, absent):
        web = Web(bench, absent)
        taken = bench.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        assert not web.reload(absent | {"name": "other"}, web={"listen": f"127.0.0.1:{taken}"})
        assert web.json("plcs/1")["name"] == "boiler"

    @pytest.mark.parametrize(
        "group, mistake",
        [
            ('listen = "127.0.0.1"', "has no port"),
            ('listen = "0.0.0.0:1502"', "Modbus has that port"),
            ('hosts = ["http://gateway"]', "is not a host name"),
            ('host = "gateway"', '"hosts"'),
        ],
    )
    def test_mistakes_are_named(self, bench, absent, group, mistake):
        file = bench.config(absent, port=1502)
        file.write_text(f"web = {{ {group}; }};\n{file.read_text()}")
        result = run("logod", "-c", file, "--check")
        assert result.returncode == 78 and re.search(f":1: .*{mistake}", result.stderr)
