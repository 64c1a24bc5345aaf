"""logoctl trace and probe: what is on the line."""

import json
import re
import struct
import time

import pytest
from rig.bench import plc
from rig.control import Control
from rig.programs import run
from rig.td_cable import TdCable
from rig.waiting import wait_until

STAMP = r"^\d\d:\d\d:\d\d\.\d{3} +\+\d+ ms "


def packets(capture):
    assert struct.unpack_from("<IHH8xII", capture) == (0xA1B2C3D4, 2, 4, 65535, 147)
    at = 24
    while at < len(capture):
        seconds, _, size, whole = struct.unpack_from("<4I", capture, at)
        assert size == whole and abs(seconds - time.time()) < 600
        yield capture[at + 16 : at + 16 + size]
        at += 16 + size
    assert at == len(capture)


def test_trace_decodes_pg_and_saves_the_same_bytes_as_the_cable_saw(bench):
    plant = bench.plant("0BA5", writable=["run"])
    ctl, path = Control(bench, plant.daemon), bench.path("pcap")
    trace = ctl.start("trace", "--pcap", path)
    trace.wait_for_log(STAMP + r"PG < frame, checksum 0x[0-9A-F]{4}: .*\[55 11 11 40 00 .* AA\]$")
    ctl.text("stop")
    trace.wait_for_log(STAMP + r"PG > STOP  \[55 12 12 AA\]$")
    trace.wait_for_log(STAMP + r"PG < mode STOP  \[06 42\]$")
    trace.stop()

    stream = b"".join(packets(path.read_bytes()))
    assert bytes.fromhex("55 17 17 AA 06 42") in stream
    assert re.search(b"\x55\x11\x11\x40\x00.{64}\xaa", stream, re.S)[0] in plant.cable.from_plc


def test_trace_decodes_td_and_keeps_the_links_apart(bench):
    plant = bench.td_plant(pg=True, writable=["keys"])
    ctl = Control(bench, plant.daemon)
    assert '"trace pg"' in ctl.text("trace", "--pcap", bench.path("pcap"), status=64)
    assert "cannot write" in ctl.text("trace", "td", "--pcap", bench.path("no") / "x", status=1)

    trace = ctl.start("trace", "td", "--json")
    trace.wait_for_log("diagnosis reply: mode RUN, checksum")
    ctl.text("key", "F3")
    press = json.loads(trace.wait_for_log(r"key: press key\.F3"))
    assert press["bytes"] == "68000A000A68807F06060101000209132B16"
    assert press["direction"] == "sent" and not trace.log('"PG"')


def test_a_trace_that_is_not_read_drops_events_and_counts_them(bench):
    cable = bench.cable(bench.simulator())
    daemon = bench.daemon(plc(cable))
    client, caller = bench.client(daemon), Control(bench, daemon).connect()
    client.wait_for_images()
    caller.send("trace")
    assert "links" in caller.receive()["event"]

    # A busy wire loses bytes, so a second trace counts those that have arrived.
    witness, arrived = Control(bench, daemon).connect(), 0
    witness.send("trace")
    assert "links" in witness.receive()["event"]
    while arrived < 500_000:
        cable.say(bytes(1024))
        arrived += len(witness.receive()["event"]["bytes"]) // 2
        client.status(1000)
    wait_until(lambda: caller.receive()["event"]["dropped"] > 0, "word of the gap")


def probe(device, status=0):
    result = run("logoctl", "probe", device)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def assert_it_can_be_pasted(bench, text):
    path = bench.path("conf")
    path.write_text(text)
    assert run("logod", "-c", path, "--check").returncode == 0


def test_probe_finds_a_pg_port_with_questions_alone(bench, model):
    cable = bench.cable(bench.simulator(model))
    text = probe(cable.link)
    assert re.search(f"PG port of a LOGO! {model}.*, mode RUN", text)
    assert f'pg = {{ device = "{cable.link}"; }};' in text
    assert re.fullmatch("(21 (02 1f 02 )?)+55 17 17 aa", cable.from_daemon.hex(" "))
    assert_it_can_be_pasted(bench, text)


def test_probe_reaches_a_serial_server(bench):
    link = f"tcp://127.0.0.1:{bench.port()}"
    bench.simulator("0BA5", link)
    assert json.loads(run("logoctl", "probe", link, "--json").stdout)["model"] == "0BA5"


def td_line(bench):
    link = bench.path("td")
    bench.simulator_with("--td", link)
    return bench.cable(link, kind=TdCable)


@pytest.mark.parametrize("echoes", [False, True])
def test_probe_finds_a_td_port_once_pg_has_stayed_silent(bench, echoes):
    cable = td_line(bench)
    cable.echoes = echoes
    text = probe(cable.link)
    assert "TD port of a LOGO! 0BA6, mode RUN" in text and "listen_only" not in text
    assert cable.from_daemon.startswith(bytes.fromhex("21 02 1F 02 21 02 1F 02 68"))
    assert not {0x04, 0x20, 0x55} & set(cable.from_daemon)


def test_probe_sends_nothing_where_a_display_is(bench):
    cable = td_line(bench)
    cable.has_display = True
    text = probe(cable.link)
    assert "listen_only = true;" in text and cable.from_daemon == b""
    assert_it_can_be_pasted(bench, text)


def test_probe_sends_no_telegram_to_a_port_that_has_answered_anything(bench):
    cable = bench.cable(bench.simulator("0BA6"))
    cable._take_piece = lambda: bytes(len(cable._take(99)))
    assert "not as a LOGO! does" in probe(cable.link, status=1)
    assert 0x68 not in cable.from_daemon


def test_probe_says_what_to_check_when_nothing_answers(bench):
    cable = bench.cable(bench.simulator())
    cable.muted = True
    assert "has power" in probe(cable.link, status=1)


def test_probe_leaves_a_port_to_the_daemon_that_has_it(bench):
    assert "another process" in probe(bench.plant().cable.link, status=1)
