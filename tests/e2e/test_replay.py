"""logosim --replay: a recording as a regression test."""

import re
import signal
from pathlib import Path

import pytest
from rig.bench import LOCAL_WRITES, plc
from rig.control import Control
from rig.modbus import AI3, AI3_VALUE, CHECKSUM, IDENT, INPUT, MODE, STOP
from rig.programs import run
from rig.waiting import wait_until

REAL_0BA5 = Path(__file__).with_name("real-0ba5.recording")
SHORT = "logod recording 1\n# Grüße\n0.100 PG > 21\n"


def replay(bench, path, *links):
    """The ports' links are its attributes pg and td."""
    paths = {link: bench.path(link) for link in links or ["pg"]}
    options = [word for link, path in paths.items() for word in (f"--{link}", path)]
    simulator = bench.start("logosim", "--replay", path, *options)
    simulator.wait_for_log("ready")
    vars(simulator).update(paths)
    return simulator


def values(ctl, *points):
    result = ctl("--json", "get", *points)
    return re.findall(r'"value": (\w+)', result.stdout)


def record(bench, plant, until):
    """Until the file holds that, and for some images more."""
    path = bench.path("recording")
    recorder = Control(bench, plant.daemon).start("record", path, "--seconds", "600")
    recorder.wait_for_log("Recording")
    recorder.wait_until(lambda: re.search(until, path.read_text()), until)
    plant.client.wait_for_images(8)
    recorder.stop(signal.SIGINT)
    plant.daemon.stop()
    return path


def test_the_answers_of_a_real_0ba5(bench):
    simulator = replay(bench, REAL_0BA5)
    daemon = bench.daemon(plc(simulator.pg, writable=["run"]), **LOCAL_WRITES)
    ctl, client = Control(bench, daemon), bench.client(daemon)
    points = "I1", "I2", "Q1", "Q2", "B8", "B130", "AI1", "AI2"

    for expected in "0 0 0 0 0 0 522 240", "1 0 0 1 0 1 522 240":
        wait_until(lambda: values(ctl, *points) == expected.split(), expected)
    assert (client.status(IDENT), client.status(CHECKSUM)) == (0x42, 0x6D0A)
    assert not simulator.log("never recorded")

    ctl.text("stop")
    assert client.status(MODE) == STOP
    ctl.text("run", status=1)
    simulator.wait_for_log("PG: this query was never recorded, and gets no answer: 55 18 18 AA$")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: ("\ufeff" + text.replace("\n", " \t\r\n").rstrip()).encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_a_mailed_file_reads_like_a_clean_one(bench, save):
    path = bench.path("mailed")
    path.write_bytes(save(REAL_0BA5.read_text()))
    simulator = replay(bench, path)
    client = bench.client(bench.daemon(plc(simulator.pg)))
    client.wait_for(INPUT, 0, [522])
    assert not simulator.log("warning")


def test_both_links_are_replayed_beyond_the_recordings_end(bench):
    plant = bench.td_plant(pg=True)
    simulator = replay(bench, record(bench, plant, "TD > 00 02 02 01 "), "pg", "td")
    daemon = bench.daemon(plc(simulator.pg, td={"device": str(simulator.td)}))
    ctl, client = Control(bench, daemon), bench.client(daemon)

    simulator.wait_for_log("the recording has ended")
    client.wait_for_images(20)
    assert client.read(INPUT, AI3) == [AI3_VALUE]
    wait_until(lambda: ctl.value("B1.T") == 30000, "the on-delay's 30 s")
    assert [link["state"] for link in ctl.plc()["links"]] == ["up", "up"]
    assert not simulator.log("never recorded")


def test_a_listener_hears_the_display_again(bench):
    plant = bench.td_plant(td={"listen_only": True}, display=True)
    simulator = replay(bench, record(bench, plant, "08 03 01 "), "td")
    daemon = bench.daemon({"name": "a", "td": {"device": str(simulator.td), "listen_only": True}})
    client = bench.client(daemon)
    client.wait_for_images(16)
    assert client.read(INPUT, AI3) == [AI3_VALUE]


def test_an_unknown_controller_is_replayed_and_recorded_again(bench):
    path, again = bench.path("made-up"), bench.path("again")
    path.write_text("logod recording 1\n0.000 PG > 21\n0.010 PG < 06 03 21 46\n9.000 end\n")
    daemon = bench.daemon(plc(replay(bench, path).pg))
    daemon.wait_for_log(r"left alone \(ident 0x46\)")
    told = Control(bench, daemon).text("record", again, "--seconds", "12")
    assert "contradicted: The ident is 40, 42, 43, 44 or 45. Seen: ident 46" in told


@pytest.mark.parametrize(
    "text, options, message",
    [
        (SHORT + "0.200 PG < 0G\n", [], ':4: "0G" is no byte'),
        ("Dear maintainers\n", [], ":1: this is no recording"),
        (SHORT, ["--td", "tcp://127.0.0.1:1"], "has no TD traffic"),
        ("logod recording 1\n1.000 end\n", [], "has no traffic"),
        (SHORT + "#" * (4 << 20), [], "limit of 4 MiB"),
    ],
    ids=["byte", "other file", "other link", "empty", "large"],
)
def test_a_bad_file_is_refused(bench, text, options, message):
    path = bench.path("bad")
    path.write_text(text, encoding="utf-8")
    result = run("logosim", "--replay", path, *options)
    assert result.returncode == 78 and message in result.stderr


def test_a_replay_takes_no_circuit():
    result = run("logosim", "--replay", REAL_0BA5, "--model", "0BA5")
    assert result.returncode == 64 and "does not go with" in result.stderr
