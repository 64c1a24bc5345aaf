"""Events, counters and saved trends on the web: routes, metrics, a hung disk, and the page."""

import contextlib
import fcntl
import http.client
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import time
from datetime import datetime
from pathlib import Path

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.modbus import DISCRETE, NOT_ALLOWED, RUN_COIL
from rig.waiting import PATIENCE, wait_until
from rig.web import MARKUP, Browser, Web, needs_sqlite, needs_web

pytestmark = needs_web

MAP = [
    {"point": "I7", "name": MARKUP},
    {"point": "AI3", "name": "Depth & more", "gain": -0.5, "offset": 100, "units": "cm"},
    {"point": "B100", "name": "Unused"},
]
DEPTH = "plcs/1/saved-trend?point=Depth%20%26%20more"
PATH = "const path = document.querySelector(arguments[0]); return path && path.getAttribute('d')"
TIP = "return document.querySelector('.rail [data-point=I7]').title"

# Two requests for events that wait side by side would each bring the same ones.
HOLD_EVENTS = """const send = fetch, held = new Promise(pass => window.letGo = pass);
    window.fetch = (path, options) =>
        path.includes("/events") ? held.then(() => send(path, options)) : send(path, options);"""


@pytest.fixture
def browser(bench):
    return Browser(bench)


def start(bench, **settings):
    simulator = bench.simulator()
    cable = bench.cable(simulator)
    web = Web(bench, plc(cable, map=MAP, stale_after_ms=60000), **LOCAL_WRITES, **settings)
    web.simulator, web.cable = simulator, cable
    web.client.wait_for_images()
    return web


def counters(web):
    return {bit["point"]: bit for bit in web.json("plcs/1/counters")["counters"]}


def events(web, query=""):
    return web.json(f"plcs/1/events?{query}")["events"]


def set_input(web, value):
    web.simulator.tell(f"set I7 {'on' if value else 'off'}")
    wait_until(lambda: counters(web)["I7"]["last_seen"] == value, f"I7 at {value}")


def press(web, times):
    for value in [1, 0] * times:
        set_input(web, value)


def metrics(web):
    lines = web.ask("/metrics").text.splitlines()
    return {line.rpartition(" ")[0]: float(line.split()[-1]) for line in lines if line[0] != "#"}


@contextlib.contextmanager
def database(web):
    """Stops the daemon, and starts it again afterwards."""
    web.daemon.stop()
    with contextlib.closing(sqlite3.connect(web.bench.directory / "history.db")) as db, db:
        yield db
    web.start()


def add_minutes(db, point, rows):
    """A row is the minute, the lowest and highest raw value, their sum, and the samples."""
    insert = "INSERT INTO sources SELECT NULL, id, ?, 'former name', '', 1, 0 FROM plcs"
    source = db.execute(insert, [point]).lastrowid
    chunk = db.execute("SELECT max(id) FROM chunks").fetchone()[0]
    db.executemany(f"INSERT INTO minutes VALUES (?, {source}, {chunk}, ?, ?, ?, ?)", rows)


def fill(web):
    """Two hours of minutes, a gap of two, and one more minute. Gives the first of them."""
    first = (int(time.time()) // 7200 - 6) * 120
    with database(web) as db:
        whole = [(first + n, 10, 50, 200, 10) for n in range(120)]
        add_minutes(db, "AI3", [*whole, (first + 240, 0, 0, 0, 1)])
        add_minutes(db, "I7", [(first + n, 0, 1, 1, 4) for n in range(120)])
    return first


def filled(bench):
    """Its PLC is absent, so the history has only the minutes of fill()."""
    web = Web(bench, plc(bench.path("absent"), map=MAP), history={})
    return web, fill(web)


def hang_disk(web):
    """Restarts with a lease on SQLite's log, so that opening it blocks until the file is closed."""
    web.daemon.stop()
    log = web.bench.enter_context(open(web.bench.directory / "history.db-wal", "ab"))
    try:
        fcntl.fcntl(log, fcntl.F_SETSIG, signal.SIGURG)  # which is ignored, unlike SIGIO
        fcntl.fcntl(log, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    except OSError:
        pytest.skip("this file system has no leases")
    web.start()
    web.bench.callback(log.close)  # before the daemon is stopped
    return log


def begin(web, path):
    """A response whose header has come, and whose body has not been read."""
    connection = web.connect()
    connection.request("GET", f"/api/{path}")
    return connection, connection.getresponse()


def expect_cut_off(response):
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        response.read()


class TestRoutes:
    def test_a_register_is_shown_stretched_only_where_modbus_stretches_it(self, bench):
        stretched = {"point": "I7", "stretch_ms": 600000}
        entries = [stretched, {**stretched, "table": "discrete", "address": 100}]
        simulator = bench.simulator()
        web = Web(bench, plc(simulator, map=entries))
        web.simulator = simulator
        web.client.wait_for_images()
        press(web, 1)
        points = web.json("plcs/1/held?at=discrete.6,discrete.100")["points"]
        served = web.client.read(DISCRETE, 6, 1) + web.client.read(DISCRETE, 100, 1)
        assert [point["register"]["value"] for point in points] == served == [0, 1]

    def test_events_are_chosen_and_followed_without_a_history(self, bench):
        web = start(bench)
        press(web, 2)
        answer = web.json("plcs/1/events")
        assert (answer["shortfall"], answer["kept_since"], answer["history"]) == (None, None, False)
        assert "PG is up" in [event["text"] for event in answer["events"]]

        ours = events(web, "point=I7")
        assert [(e["name"], e["value"]) for e in ours] == [(MARKUP, v) for v in (1, 0, 1, 0)]
        assert events(web, "point=I8&point=I7&limit=3") == ours[1:]
        assert events(web, f"point=I7&since={ours[1]['time']}&until={ours[2]['time']}") == ours[1:3]
        assert {event["kind"] for event in events(web, "kind=link,mode")} == {"link", "mode"}
        assert events(web, "limit=0") == events(web, f"point=I7&after={answer['cursor']}") == []
        set_input(web, 1)
        assert [e["value"] for e in events(web, f"point=I7&after={answer['cursor']}")] == [1]

        assert web.json("history") is None
        assert "no history" in web.json(DEPTH)["error"]["text"]

    def test_it_tells_when_older_events_are_forgotten(self, bench):
        web = Web(bench, *[plc(bench.path("absent"), name=f"plc{n}") for n in range(4)])
        for unit in range(1, 5):
            client = bench.client(web.daemon, unit=unit)
            for _ in range(280):
                assert client.write_coil(RUN_COIL, False) == NOT_ALLOWED
        answer = web.json("plcs/1/events")
        assert 0 < len(answer["events"]) < 280
        assert answer["kept_since"] == answer["events"][0]["time"]

    def test_wrong_queries_are_told_why(self, bench):
        web = Web(bench, plc(bench.path("absent")))
        for query, reason in [
            ("events?since=soon", "no time"),
            ("events?kind=chnage", "no kind"),
            ("events?point=I99", "I99"),
            ("events?point", "point"),
            ("events?" + "point=I1&" * 65, "at most 64"),
            ("events?limit=100001", "at most 100000"),
            ("events?limit=x", "whole number"),
            ("events?after=99999", "cursor"),
            ("saved-trend", "one point"),
            ("saved-trend?point=AI1-AI2", "one point"),
            ("saved-trend?point=AI1&range=year", "day, week or month"),
        ]:
            response = web.ask(f"/api/plcs/1/{query}")
            assert response.status == 400 and reason in response.text, query
        for path in "events", "saved-trend?point=AI1", "counters":
            assert web.ask(f"/api/plcs/1/{path}", "HEAD").status == 200

    def test_counters_tell_the_last_change_and_when_bits_were_seen(self, bench):
        web = start(bench)
        quiet = {"point": "I7", "rises": 0, "on_time": 0, "changed_ms": None, "last_seen": 0}
        assert counters(web)["I7"] == quiet
        press(web, 2)
        assert counters(web)["I7"]["rises"] == 2 and counters(web)["I7"]["changed_ms"] >= 0
        wait_until(lambda: counters(web)["I1"]["on_time"] > 0, "a second of on-time")

        web.cable.unplug()
        wait_until(lambda: not web.json("plcs/1")["links"][0]["up"], "the link to go down")
        web.cable.plug()
        set_input(web, 1)
        *_, before, after = web.json("plcs/1/counters")["terminals"]["seen"]
        assert before[0] > before[1] > after[0] >= after[1]
        assert counters(web)["I7"]["rises"] == 2

    @needs_sqlite
    def test_events_of_an_earlier_run_come_from_the_store(self, bench):
        web = start(bench, history={})
        press(web, 1)
        with database(web):
            pass
        web.client.wait_for_images()
        set_input(web, 1)
        assert [event["value"] for event in events(web, "point=I7")] == [1, 0, 1]
        assert counters(web)["I7"]["rises"] == 2

    @needs_sqlite
    @pytest.mark.parametrize("span, count, length", [("day", 288, 5), ("month", 360, 120)])
    def test_a_trend_is_scaled_and_has_nulls_where_nothing_was_seen(
        self, bench, span, count, length
    ):
        web, first = filled(bench)
        trend = web.json(f"{DEPTH}&range={span}")
        start = int(datetime.fromisoformat(trend["start"]).timestamp()) // 60
        steps = {start + n * length: step for n, step in enumerate(trend["steps"]) if step}
        whole = {at: [75, 90, 95, length] for at in range(first, first + 120, length)}
        assert steps == whole | {first + 240: [100, 100, 100, 1]}
        assert (len(trend["steps"]), trend["step_minutes"]) == (count, length)
        assert (trend["minimum"]["text"], trend["maximum"]["text"]) == ("75 cm", "100 cm")

        assert [10, 20, 50, length] in web.json(f"plcs/1/saved-trend?point=AI3&range={span}")[
            "steps"
        ]
        nothing = web.json(f"plcs/1/saved-trend?point=AI1&range={span}")
        assert (nothing["minimum"], nothing["steps"]) == (None, [None] * count)


class TestMetrics:
    def test_counters_begin_at_0_and_outlast_the_link(self, bench):
        bench.widen_sample()
        simulator = bench.simulator()
        cable = bench.cable(simulator, plugged=False)
        web = Web(bench, plc(cable, map=MAP))
        web.simulator = simulator
        rises = 'logod_rises_total{{plc="boiler",point="{}"}}'.format

        before = metrics(web)
        assert before[rises("I7")] == before[rises("B100")] == 0 and rises("B101") not in before
        assert not any(name.startswith("logod_history") for name in before)
        cable.plug()
        web.client.wait_for_images()
        press(web, 2)
        wait_until(lambda: metrics(web)['logod_on_time_seconds_total{plc="boiler",point="I1"}'])
        cable.unplug()
        wait_until(lambda: not metrics(web)['logod_plc_fresh{plc="boiler"}'], "no fresh image")
        assert metrics(web)[rises("I7")] == 2
        assert rises("B200") in metrics(web) and rises("B200") not in before

    @needs_sqlite
    def test_promtool_accepts_those_of_the_history(self, bench):
        web = start(bench, history={})
        wait_until(lambda: metrics(web)["logod_history_size_bytes"] > 0, "the first commit")
        assert metrics(web)["logod_history_saving"] == 1
        assert metrics(web)["logod_history_dropped_events_total"] == 0
        if not shutil.which("promtool"):
            pytest.skip("promtool is not on the PATH; scripts/check provides it")
        text = web.ask("/metrics").text.encode()
        subprocess.run(["promtool", "check", "metrics"], input=text, check=True)


@needs_sqlite
class TestHungDisk:
    @pytest.fixture
    def web(self, bench):
        web, _ = filled(bench)
        web.disk = hang_disk(web)
        return web

    def test_a_request_sleeps_and_then_says_what_is_missing(self, web):
        def seconds_of_work():
            fields = Path(f"/proc/{web.daemon.child.pid}/stat").read_text().split()
            return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

        before = seconds_of_work()
        (_, listing), (_, trend) = begin(web, "plcs/1/events"), begin(web, DEPTH)
        assert "has not answered" in json.load(listing)["shortfall"]
        assert "has not answered" in json.load(trend)["error"]["text"]
        assert seconds_of_work() - before < 1

        assert (counters(web)["I7"]["rises"], counters(web)["I7"]["on_time"]) == (None, None)
        assert not any(re.match("logod_(rises|on_time)", name) for name in metrics(web))
        wait_until(lambda: metrics(web)["logod_history_saving"] == 0, "the failure")
        web.disk.close()
        wait_until(lambda: counters(web)["I7"]["rises"] == 0, "the totals")

    def test_a_poll_for_a_rare_kind_reads_no_disk(self, web):
        cursor = web.json("plcs/1/counters")["cursor"]
        assert web.client.write_coil(RUN_COIL, False) == NOT_ALLOWED
        answer = web.json(f"plcs/1/events?kind=message&after={cursor}")
        assert (answer["events"], answer["shortfall"]) == ([], None)

    def test_browsers_may_leave_or_be_displaced_meanwhile(self, web):
        for path in "plcs/1/events", DEPTH:
            connection, response = begin(web, path)
            response.close()
            connection.close()
        crowd = [begin(web, ("plcs/1/events", DEPTH)[n % 2])[1] for n in range(200)]
        expect_cut_off(crowd[0])
        _, last = begin(web, DEPTH)
        web.disk.close()
        assert json.load(last)["maximum"]["value"] == 100

    def test_a_reload_and_the_end_cut_waiting_requests_off(self, bench, web):
        waiting = [begin(web, path)[1] for path in ("plcs/1/events", DEPTH)]
        assert web.reload(plc(bench.path("absent"), name="other", map=MAP), history={})
        for response in waiting:
            expect_cut_off(response)

        waiting = [begin(web, path)[1] for path in ("plcs/1/events", DEPTH)]
        web.daemon.child.terminate()
        for response in waiting:
            expect_cut_off(response)
        web.disk.close()
        assert web.daemon.child.wait(PATIENCE) == 0

    def test_the_page_stays_live_and_says_what_is_wrong(self, browser, web):
        browser.open(web, "1/events")
        browser.wait_for(".warning", "This list is incomplete")
        browser.wait_for(".warning", "The history is not being saved")
        assert browser.texts("#contact") == ["PLC: Disconnected"]
        browser.open(web)
        browser.wait_for(".plcs")
        browser.wait_for(".warning", "The history is not being saved")
        web.disk.close()
        wait_until(lambda: "history" not in "".join(browser.texts(".warning")), "the recovery")


class TestPage:
    def test_events_come_newest_first_and_can_be_filtered(self, bench, browser):
        web = start(bench)
        browser.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Etc/GMT-5"})
        browser.open(web, "1/events")
        browser.wait_for(".note", "Only the newest 1,000")
        browser.driver.execute_script(HOLD_EVENTS)
        press(web, 1)
        assert web.client.write_coil(RUN_COIL, False) == NOT_ALLOWED
        web.cable.unplug()
        browser.wait_for(".title .links", "since 20")
        browser.driver.execute_script("letGo()")
        browser.wait_for("tr.fault", "failed write")
        browser.wait_for("tr.gap", "no values")

        browser.find("input").send_keys("ONERROR")
        wait_until(lambda: browser.texts("td:last-child") == ["0, off", "1, on"], "the changes")
        assert browser.texts("td:nth-child(3)") == [f"{MARKUP} I7"] * 2
        shown = datetime.fromisoformat(browser.texts("td")[0] + "+05:00")
        assert shown == datetime.fromisoformat(events(web, "point=I7")[-1]["time"])

        browser.find("input").send_keys("\b" * 7)
        browser.find("select").send_keys("write")
        wait_until(lambda: browser.texts(".kind") == ["failed write"], "only the write")
        assert browser.texts("main img") == [] and browser.console() == []
        web.daemon.stop()
        browser.wait_for(".warning", "not up to date")

    def test_a_signal_shows_its_pulses_and_no_line_in_a_gap(self, bench, browser):
        def strokes():
            """Of each unbroken line, the values in turn."""
            path = browser.driver.execute_script(PATH, ".signals [data-point=I7] .line") or ""
            heights = [re.findall(r"[ V](\d+)H", line) for line in path.split("M")[1:]]
            return [[int(height == "6") for height in line] for line in heights]

        web = start(bench)
        press(web, 2)
        browser.open(web, "1")
        wait_until(lambda: strokes() == [[0, 1, 0, 1, 0]], "pulses from before the page")
        browser.wait_for(".signals [data-point=I7] .totals", "2 rises")
        browser.wait_for(".signals [data-point=I7] .change", " ago")
        browser.wait_for(".signals [data-point=B100] .change", "no change seen")
        assert "\nLast changed 20" in browser.driver.execute_script(TIP)
        assert browser.texts(".ranges") == []

        web.cable.unplug()
        browser.wait_for(".title .badge", "Disconnected")
        web.simulator.tell("set I7 on")
        web.cable.plug()
        wait_until(lambda: strokes() == [[0, 1, 0, 1, 0], [1]], "a new line after the gap")
        browser.wait_for(".signals [data-point=I7] .change", "in a gap")
        assert browser.console() == []
        web.daemon.stop()
        wait_until(lambda: browser.texts(".signals .change") == ["", ""], "no claims")

    def test_no_level_is_drawn_where_changes_are_only_counted_or_in_a_gap(self, bench, browser):
        script = """const [events, bit, seen, done] = arguments;
            import("./pulses.js").then(({findLevels}) => done(
                findLevels(bit, {seen}, 9000, {events})
                    .map(({from, to, value}) => [from, to, value])));"""

        def levels(changed_ms, *changes, seen=((9000, 0),)):
            times = [f"1970-01-01T00:00:0{second}Z" for second, *_ in changes]
            listed = [
                {"time": at, "kind": "change", "point": "I1", "value": value, "text": text}
                for at, (_, value, text) in zip(times, changes)
            ]
            bit = {"point": "I1", "changed_ms": changed_ms, "last_seen": 0}
            return browser.driver.execute_async_script(script, listed, bit, seen)

        browser.open(Web(bench, plc(bench.path("absent"))))
        last = 1, 1, "it chatters, so its changes are only counted"
        summary = 5, 0, "77 changes in the last 60 s are not listed"
        assert levels(100) == [[8900, 9000, 0]]
        assert levels(100, last) == [[0, 1000, 0], [8900, 9000, 0]]
        assert levels(6000, last, summary) == [[0, 1000, 0], [5000, 9000, 0]]

        # The event is 5 ms later than the image that ended the gap.
        unseen, spans = (7, 0, "at some time during a gap"), [[9000, 6000], [2005, 0]]
        assert levels(2005, unseen, seen=spans) == [[0, 3000, 1], [7000, 9000, 0]]

    @needs_sqlite
    def test_a_range_draws_saved_trends_once_and_is_remembered(self, bench, browser):
        fetched = (
            "return performance.getEntries().filter(e => e.name.includes(arguments[0])).length"
        )
        web, _ = filled(bench)
        browser.open(web, "1")
        browser.wait_for(".ranges")
        browser.click(".ranges [value=week]")
        browser.wait_for(".tile .label", "1 week")

        browser.driver.refresh()
        browser.wait_for(".ranges [aria-pressed=true]", "Week")
        browser.wait_for(".tile .label", "75–100 cm")
        browser.wait_for(".signals [data-point=I7]", "on for 25 %")
        browser.wait_for(".signals [data-point=B100]", "Nothing saved")
        line, known = (
            browser.driver.execute_script(PATH, f".tile .{n}") for n in ("line", "known")
        )
        assert (line.count("M"), known.count("M")) == (2, 1)

        later = web.json("status")["uptime_ms"] + 2000
        wait_until(lambda: web.json("status")["uptime_ms"] > later, "some rounds of the page")
        assert browser.driver.execute_script(fetched, "saved-trend") == len(MAP)
        assert browser.console() == []
