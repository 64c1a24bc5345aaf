"""logoctl record, against logosim."""

import json
import re
import resource
import signal
import subprocess

import pytest
from rig.bench import plc
from rig.control import Control
from rig.modbus import COILS, MODE, STOP
from rig.programs import ENVIRONMENT, run
from rig.waiting import PATIENCE, wait_until

KEY_F1 = 9012
READING_OPCODES = {"01", "02", "03", "08", "10", "30", "3C", "3D", "40", "41", "5B"}


def verdicts(result):
    return {fact["id"]: fact["verdict"] for fact in result["facts"]}


def traffic(path, link, direction):
    """All bytes of one link in one direction."""
    lines = re.findall(rf"^ *[\d.]+ {link} {direction} (.*)", path.read_text(), re.M)
    runs = [word.partition("*") for line in lines for word in line.split()]
    return b"".join(bytes.fromhex(byte) * int(count or 1) for byte, _, count in runs)


def start_recording(ctl, path, until):
    """One that would outlast the test."""
    recorder = ctl.start("record", path, "--seconds", "600")
    recorder.wait_until(lambda: path.exists() and re.search(until, path.read_text()), until)
    return recorder


def end_of(recorder):
    status = recorder.child.wait(PATIENCE)
    recorder.child.returncode = 0  # or the bench would object
    return status, "\n".join(recorder.log())


def wait_for_release_of_all_keys(plant):
    wait_until(lambda: len(set(plant.td.queries("09"))) == 5, "the releases after the start-up")


def test_a_recording_holds_both_start_ups_and_changes_nothing(bench):
    plant = bench.td_plant(pg=True, writable=["keys", "run", "parameters"])
    ctl, path = Control(bench, plant.daemon), bench.path("recording")
    wait_for_release_of_all_keys(plant)
    before = len(plant.td.queries())

    recorder = start_recording(ctl, path, "(?s)TD > 00 02 02 01 .*TD > 00 01 10 ")
    recorder.stop(signal.SIGINT)

    opcodes = [query[:2] for query in plant.td.queries()[before:]]
    assert {"01", "02"} <= set(opcodes) <= READING_OPCODES
    assert traffic(path, "PG", ">").startswith(bytes.fromhex("21"))
    assert set(traffic(path, "PG", ">")) <= set(bytes.fromhex("21 55 17 13 00 AA 06"))
    assert traffic(path, "TD", ">") in plant.td.from_daemon
    assert traffic(path, "TD", "<") in plant.td.from_plc

    text, told = path.read_text(), "\n".join(recorder.log())
    for link in "PG", "TD":
        assert re.search(rf"(?s){link} closed\n.*{link} opened\n.*{link} > ", text)
        assert f"# {link} adapter: transport pty" in text
    assert re.search(r"# Versions: logod \d.*, logoctl \d.*\n# Kernel: Linux ", text)
    assert "reveals" in text.split("\n")[1] and "reveals" in told and "exceptions" in told
    assert "ended early" in text and "it was interrupted" in told
    assert str(bench.directory) not in text and "127.0.0.1" not in text
    assert re.search(r"^# confirmed +R  TD: 01 is answered with 66 bytes\n# +66 bytes", text, re.M)

    ctl.text("key", "F1")
    assert plant.td.queries("09")[-2:] == ["09 11", "09 21"]


def test_a_real_loss_of_the_link_still_releases_the_keys_after_a_recording(bench):
    plant = bench.td_plant(writable=["keys"])
    ctl = Control(bench, plant.daemon)
    wait_for_release_of_all_keys(plant)
    ctl.text("record", bench.path("recording"), "--seconds", "1")
    plant.td.unplug()
    plant.daemon.wait_until(lambda: ctl.plc()["links"][0]["state"] == "closed", "the loss")
    plant.td.plug()
    wait_until(lambda: len(plant.td.queries("09")) == 10, "the releases")


@pytest.mark.parametrize("model, is_real", [("0BA5", True), ("0BA6", True), ("0BA5", False)])
def test_a_backup_during_a_recording_tests_the_checksum_rule(bench, model, is_real):
    bench.circuit = None if is_real else bench.circuit
    ctl = Control(bench, bench.plant(model, writable=["run"]).daemon)
    path = bench.path("recording")
    ctl.text("stop")
    recorder = start_recording(ctl, path, "PG < 06 42")
    ctl.text("backup", bench.path("backup"))
    recorder.stop(signal.SIGINT)
    verdict = "confirmed" if is_real else "contradicted"
    assert re.search(f"# {verdict} +I  PG: A program that PG reads adds up", path.read_text())


def test_a_stopped_plc_is_only_read(bench):
    plant = bench.plant("0BA5", writable=["run", "memory"])
    ctl, path = Control(bench, plant.daemon), bench.path("recording")
    ctl.text("stop")
    start_recording(ctl, path, "PG < 06 03 05 7F").stop(signal.SIGINT)
    assert set(re.findall(r"PG > (..(?: 1. 1.)?)", path.read_text())) == {"21", "02", "55 17 17"}
    assert plant.client.status(MODE) == STOP


def test_the_result_as_json_and_the_names_as_plain_text(bench):
    plant = bench.plant("0BA5", name="Kessel Süd")
    path = bench.path("recording")
    result = Control(bench, plant.daemon).json("record", path, "--seconds", "6")
    assert (result["file"], result["early_end"], result["dropped"]) == (str(path), None, 0)
    assert result["links"][0]["received"] == len(traffic(path, "PG", "<")) > 0
    assert verdicts(result)["pg-older-frame"] == "confirmed"
    assert verdicts(result)["pg-frame"] == verdicts(result)["td-init"] == "not seen"
    assert path.read_text(encoding="utf-8").count("#   name: Kessel Süd\n") == 2


def test_a_held_key_stays_down(bench):
    plant = bench.td_plant(writable=["keys"], td={"key_timeout_ms": 0})
    ctl, path = Control(bench, plant.daemon), bench.path("recording")
    wait_for_release_of_all_keys(plant)
    ctl.text("key", "F1", "press")
    assert "a key is being held" in ctl.text("record", path, status=1)
    assert plant.client.read(COILS, KEY_F1) == [1]
    assert plant.td.queries("09")[-1] == "09 11" and not path.exists()


def test_a_backup_is_not_broken_off(bench):
    plant = bench.plant("0BA5", writable=["run"])
    ctl = Control(bench, plant.daemon)
    ctl.text("stop")
    backup = ctl.start("backup", bench.path("backup"))
    wait_until(lambda: bytes.fromhex("01 48 00 00") in plant.cable.from_daemon, "the transfer")
    problem = ctl.json("record", bench.path("recording"), status=1)["error"]
    assert problem["code"] == "busy" and "a program is being read" in problem["text"]
    assert end_of(backup)[0] == 0


def test_a_listening_link_is_not_restarted(bench):
    plant = bench.td_plant(td={"listen_only": True}, display=True)
    path = bench.path("recording")
    assert "only listens" in Control(bench, plant.daemon).text("record", path, "--seconds", "3")
    assert "TD closed" not in path.read_text() and plant.td.from_daemon == b""
    assert re.search(r"# confirmed +C  TD: 08 is answered with 44", path.read_text())


def test_a_link_that_is_down_is_recorded_as_it_is(bench):
    daemon = bench.daemon(plc(bench.path("absent")))
    path = bench.path("recording")
    told = Control(bench, daemon).text("record", path, "--seconds", "1")
    assert "not well" in told and "0 bytes sent, 0 received" in told and "confirms 0" in told
    assert "PG: closed" in path.read_text() and "absent" not in path.read_text()


@pytest.mark.parametrize("cause", ["reloaded", "closed the connection"])
def test_what_was_recorded_outlasts_a_reload_or_the_daemon(bench, cause):
    plant = bench.plant("0BA5")
    ctl, path = Control(bench, plant.daemon), bench.path("recording")
    recorder = start_recording(ctl, path, "PG < 06 01")
    if cause == "reloaded":
        ctl.text("reload")
    else:
        plant.daemon.stop()
    status, told = end_of(recorder)
    assert status == 1 and cause in told and "keeps what was recorded" in told
    assert re.search(rf" end\n# The recording ended early: .*{cause}", path.read_text())
    assert "ident 42" in path.read_text()


def test_dropped_events_are_marked(bench):
    plant = bench.plant("0BA5")
    ctl, path = Control(bench, plant.daemon), bench.path("recording")
    recorder = start_recording(ctl, path, "PG < 06 01")
    recorder.child.send_signal(signal.SIGSTOP)
    plant.cable.flood(bytes(400_000))
    plant.client.wait_for_images()
    recorder.child.send_signal(signal.SIGCONT)
    recorder.wait_until(lambda: "PG gap" in path.read_text(), "the gap")
    recorder.stop(signal.SIGINT)
    assert recorder.log(r"\d+ events are missing")


def test_no_file_is_replaced_and_none_is_left_without_a_daemon(bench):
    path, socket = bench.path("recording"), bench.path("nothing")
    assert "cannot reach logod" in run("logoctl", "--socket", socket, "record", path).stderr
    assert not path.exists()
    path.write_text("precious")
    result = run("logoctl", "--socket", socket, "record", path)
    assert result.returncode == 1 and "choose another name" in result.stderr
    assert path.read_text() == "precious"


@pytest.mark.parametrize("seconds", ["0", "601", "1.5", "ten", ""])
def test_the_length_is_checked(bench, seconds):
    result = run("logoctl", "--json", "record", bench.path("recording"), "--seconds", seconds)
    assert result.returncode == 64 and "1 to 600" in json.loads(result.stdout)["error"]["text"]


@pytest.mark.parametrize("room", [0, 1500])
def test_a_full_disk_is_reported(bench, room):
    plant = bench.plant("0BA5")
    path = bench.path("recording")
    result = subprocess.run(
        Control(bench, plant.daemon).command("record", path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        encoding="utf-8",
        env=ENVIRONMENT,
        timeout=PATIENCE,
    )
    assert result.returncode == 1 and f"cannot write {path}" in result.stderr
    if room:
        assert path.stat().st_size == room and "keeps what was written" in result.stderr
        bench.start("logosim", "--replay", path).wait_for_log("cut off")
    else:
        assert not path.exists() and not plant.daemon.log("records the links")
