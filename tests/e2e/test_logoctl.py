"""logoctl's everyday commands, against logosim."""

import csv
import datetime
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import threading
from pathlib import Path

import pytest
from rig.bench import plc
from rig.control import Control
from rig.modbus import HOLDING, INPUT
from rig.programs import run
from rig.waiting import PATIENCE, wait_until

COMPLETION = Path(__file__).parents[2] / "src/logoctl/completion.sh"
FLOW = {"table": "holding", "address": 0, "point": "AI3", "type": "float32", "gain": 0.1}
FLOW |= {"offset": -74.9, "name": "Flow temperature", "units": "°C"}


def controlled(bench, plant):
    plant.ctl = Control(bench, plant.daemon)
    return plant


def showing_ai3(raw):
    """Puts a known value into a 0BA6's frames, whatever the simulator is playing."""
    at = 10 + 25 + 12 + 4
    return lambda frame: frame[:at] + raw.to_bytes(2, "little", signed=True) + frame[at + 2 :]


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        ([], "give a command"),
        (["stauts"], 'did you mean "status"'),
        (["get"], "logoctl get POINT"),
        (["get"] + 257 * ["I1"], "at most 256 words"),
        (["stop", "now"], "logoctl stop"),
        (["status", "--fast"], "--fast is no option"),
        (["status", "--plc"], "--plc needs a value"),
        (["status", "--yes"], "--yes does not go with status"),
        (["key", "F5"], "F1 to F4"),
        (["key", "F1", "hit"], "press, release"),
        (["clock", "set", "2026-02-30T10:00"], "2026-03-29T14:05"),
        (["clock", "set", "2026-02-03"], "2026-03-29T14:05"),
        (["restore", "file"], "add --yes"),
        (["program", "--charset", "klingon"], "ISO-8859-1"),
        (["get", b"\xff"], "not UTF-8"),
    ],
)
def test_a_wrong_call_says_why_before_it_needs_a_daemon(tmp_path, arguments, complaint):
    result = run("logoctl", "--socket", tmp_path / "none", *arguments)
    assert result.returncode == 64
    assert complaint in result.stderr


@pytest.mark.parametrize("words", [["stop"], ["key", "F1"], ["clock", "sync"], ["get", "I1"]])
def test_a_daemon_that_dies_over_a_write_leaves_its_fate_open(tmp_path, words):
    def take_a_request_and_die():
        with server.accept()[0] as connection:
            connection.recv(4096)

    with socket.create_server(str(tmp_path / "control"), family=socket.AF_UNIX) as server:
        threading.Thread(target=take_a_request_and_die, daemon=True).start()
        result = run("logoctl", "--socket", tmp_path / "control", *words)
    assert result.returncode == 1
    assert ("may have reached the PLC" in result.stderr) == (words[0] != "get")


def answered_by(tmp_path, words, *lines):
    """Runs logoctl against something that answers with these lines, whatever it is asked."""

    def answer():
        with server.accept()[0] as connection:
            connection.sendall("".join(json.dumps(line) + "\n" for line in lines).encode())
            connection.shutdown(socket.SHUT_WR)
            while connection.recv(4096):
                pass

    with socket.create_server(str(tmp_path / "control"), family=socket.AF_UNIX) as server:
        threading.Thread(target=answer, daemon=True).start()
        return run("logoctl", "--socket", tmp_path / "control", *words)


CONTROLS = "a\x1b\x9b\u202eb"


@pytest.mark.parametrize(
    "words, kind, content",
    [
        ("status", "result", {"plcs": [{"links": [{"kind": CONTROLS, "advice": "x"}]}]}),
        ("status --json", "result", {"plcs": [{"name": CONTROLS}]}),
        ("set Q1 1", "result", {"time": CONTROLS}),
        ("events --csv", "result", {"events": [{"text": CONTROLS}]}),
        ("map csv", "event", {"text": CONTROLS}),
    ],
)
def test_no_control_character_in_a_reply_is_printed(tmp_path, words, kind, content):
    printed = answered_by(tmp_path, words.split(), {kind: content}).stdout
    assert "??b" in printed
    assert printed.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "words, result, status, text",
    [
        ("status", None, 1, "is not logod"),
        ("run", 5, 1, "is not logod"),
        ("key Horn", {"key": CONTROLS}, 1, "named no key"),
        ("display", {"messages": [{"lines": [7]}]}, 0, f"|{14 * ' '}|"),
        ("display", {"messages": [{"marks": [{"line": 2**63 - 1}]}]}, 0, f"line {2**55 + 1}"),
        ("why Q1", {"steps": [{"depth": -9, "point": "Q1"}]}, 0, "^Q1 = "),
        ("clock", {"points": [{"raw": 2026}] + 4 * [{"raw": 13}]}, 0, "weekday unknown"),
    ],
)
def test_a_reply_of_the_wrong_shape_does_no_harm(tmp_path, words, result, status, text):
    done = answered_by(tmp_path, words.split(), {"result": result})
    assert done.returncode == status
    assert text in "^" + done.stdout + done.stderr


@pytest.mark.parametrize("program, word", [("logoctl", "help"), ("logosim", "-h")])
def test_help_is_given_for_the_usual_words(program, word):
    result = run(program, word)
    assert (result.returncode, result.stdout) == (0, run(program, "--help").stdout)


def test_without_a_daemon_it_says_how_to_start_one(tmp_path):
    result = run("logoctl", "status", "--socket", tmp_path / "none", "--json")
    assert result.returncode == 1
    assert "systemctl status logod" in result.stderr and '"no_daemon"' in result.stdout


def test_status_shows_the_plc_its_link_and_a_clients_last_exception(bench, model):
    plant = controlled(bench, bench.plant(model))
    assert plant.client.read(INPUT, 500) == 2
    wait_until(lambda: plant.ctl.plc()["links"][0]["rate"], "a rate")

    status = plant.ctl.json("status")
    boiler, [client] = status["plcs"][0], status["modbus"]["clients"]
    assert (boiler["name"], boiler["unit"], boiler["mode"]) == ("boiler", 1, "RUN")
    assert boiler["model"].startswith(model) and boiler["problem"] is None
    assert boiler["checksum"] == plant.client.status(1004)
    assert 0 < boiler["links"][0]["rate"] < 20
    assert client["address"] == plant.client.name
    assert (client["exception"]["code"], client["exception"]["address"]) == (2, 500)

    text = plant.ctl.text("status")
    assert re.search(rf"^  PG +up .* {plant.cable.link}$", text, re.M)
    assert "last exception 02" in text and "\033" not in text


def test_status_fails_and_tells_a_silent_plc_from_a_missing_adapter(bench):
    plant = controlled(bench, bench.plant())
    plant.cable.muted = True
    wait_until(lambda: not plant.ctl.plc()["links"][0]["up"], "the link to go down")
    assert "nothing answers on this cable" in plant.ctl.text("status", status=1)
    assert plant.ctl.plc()["mode"] is None and plant.ctl.plc()["links"][0]["rate"] == 0

    plant.cable.unplug()
    wait_until(lambda: plant.ctl.plc()["links"][0]["state"] == "closed", "the port to close")
    assert "nothing answers" not in plant.ctl.text("status", status=1)


def test_status_has_the_firmware_and_the_programs_name_after_a_stop(bench):
    plant = controlled(bench, bench.plant("0BA5", writable=["run"]))
    assert plant.ctl.plc()["firmware"] is None
    plant.ctl.text("stop")
    wait_until(lambda: plant.ctl.plc()["program"], "the name")
    assert re.search(
        r'STOP, .* firmware \d\.\d\d\.\d\d, program "\S.*\S"', plant.ctl.text("status")
    )


def test_get_scales_by_the_configured_name_and_not_by_the_points_own(bench):
    plant = controlled(bench, bench.plant(map=[FLOW]))
    plant.cable.damage = showing_ai3(750)
    wait_until(lambda: plant.ctl.value("AI3") == 750, "the value")

    named, own = plant.ctl.json("get", "flow TEMPERATURE", "ai3")["points"]
    assert named == {
        **{"point": "AI3", "name": "Flow temperature", "digital": False, "value": 0.1},
        **{"raw": 750, "units": "°C", "text": "0.1 °C", "problem": None},
    }
    assert (own["value"], own["name"], own["units"]) == (750, None, None)
    assert plant.ctl.text("get", "Flow temperature", "run", "I23-24").splitlines() == [
        "AI3  Flow temperature  0.1 °C",
        "run                    1",
        "I23                    0",
        "I24                    0",
    ]
    assert '"Flow temperature"?' in plant.ctl.text("get", "Flow temp", status=64)


@pytest.mark.parametrize("on_stale", ["exception", "hold", "zero"])
def test_get_gives_a_reason_in_the_place_of_an_old_value(bench, on_stale):
    plant = controlled(bench, bench.plant(on_stale=on_stale, writable=["run"]))
    plant.ctl.text("stop")
    image, mode = plant.ctl.json("get", "AI3", "run", status=1)["points"]
    assert (image["value"], image["raw"], image["problem"]["code"]) == (None, None, "stopped")
    assert mode["value"] == 0

    plant.cable.unplug()
    plant.client.wait_for_status(1000, 0)
    assert plant.ctl.text("get", "AI3", status=1) == "AI3  ? the link is down\n"


def test_run_and_stop_are_confirmed_and_logged_with_the_callers_uid(bench, model):
    plant = controlled(bench, bench.plant(model, modbus={}, writable=["run"]))
    assert plant.ctl.text("stop") == "boiler has confirmed STOP.\n"
    assert plant.client.status(1001) == 2
    assert plant.ctl.text("run") == "boiler has confirmed START.\n"
    plant.client.wait_for_status(1001, 1)
    assert (
        len(plant.daemon.log(rf"write by uid {os.getuid()} \(pid \d+\): run = .: confirmed")) == 2
    )


def test_a_write_that_is_not_permitted_names_the_permission_and_sends_nothing(bench):
    plant = controlled(bench, bench.plant())
    assert 'add "run"' in plant.ctl.text("stop", status=1)
    assert 'add "memory"' in plant.ctl.text("set", "mem.0x0552", "1", status=1)
    assert "read-only" in plant.ctl.text("set", "Q1", "on", status=1)
    assert bytes.fromhex("55 12 12 AA") not in plant.cable.from_daemon


def test_set_writes_memory_in_stop_and_get_fetches_it(bench):
    half = {"table": "holding", "address": 0, "point": "mem.0x0571", "gain": 0.5, "offset": -50}
    plant = controlled(
        bench, bench.plant(writable=["run", "memory"], map=[half | {"name": "Trim"}])
    )
    assert "logoctl stop" in plant.ctl.text("set", "mem.0x0570", "0x41", status=1)
    plant.ctl.text("stop")
    plant.ctl.text("set", "mem.0x0570", "0x41", "Trim", "-16.9")
    points = plant.ctl.json("get", "mem.0x0570-0x0571", "clock.year", "Trim")["points"]
    assert [points[i]["value"] for i in (0, 1, 3)] == [65, 66, -17]
    assert "out of range" in plant.ctl.text("set", "mem.0x0570", "256", status=1)
    assert "several points" in plant.ctl.text("set", "mem.0x0570-0x0571", "1", status=64)


def test_set_takes_times_for_a_parameter_while_the_program_runs(bench):
    plant = controlled(bench, bench.td_plant(writable=["parameters"]))
    blocks = plant.ctl.json("program")["blocks"]
    timer = next(b for b in blocks if b["function"] == "on-delay" and not b["protected"])
    point = f"{timer['block']}.T"
    assert plant.ctl.text("set", point, "2m30s") == f"{point}  2m30s  (was 30s)\n"
    [read] = plant.ctl.json("get", point)["points"]
    assert (read["value"], read["units"], read["text"]) == (150000, "ms", "2m30s")
    plant.ctl.text("set", point, "soon", status=64)
    assert "steps of 10ms" in plant.ctl.text("set", point, "1.234s", status=1)


def test_set_refuses_two_values_for_one_point(bench):
    plant = controlled(bench, bench.plant(writable=["run"]))
    assert "given twice" in plant.ctl.text("set", "run", "0", "RUN", "1", status=64)
    assert not plant.daemon.log("write by")


def test_key_taps_holds_and_releases(bench):
    plant = controlled(bench, bench.td_plant(writable=["keys"]))
    plant.ctl.text("key", "F4", "release")
    before = len(plant.td.queries("09"))

    plant.ctl.text("key", "f2")
    plant.ctl.text("key", "C1", "press")
    assert plant.ctl.value("key.C1") == 1
    plant.ctl.text("key", "key.C1", "release")
    assert plant.td.queries("09")[before:] == ["09 12", "09 22", "09 05", "09 19"]


def test_a_tapped_key_is_released_though_the_caller_has_gone(bench):
    plant = controlled(bench, bench.td_plant(writable=["keys"]))
    plant.ctl.text("key", "F4", "release")
    caller = plant.ctl.connect()
    caller.send("tap", "key.F1")
    wait_until(lambda: "09 11" in plant.td.queries("09"), "the press")
    caller.close()
    plant.daemon.wait_for_log(r"key\.F1 = 0: confirmed")
    assert plant.td.queries("09")[-2:] == ["09 11", "09 21"]


def test_the_clock_is_set_read_and_synchronised_in_stop(bench):
    plant = controlled(bench, bench.plant("0BA5", writable=["run", "clock"]))
    assert "must be in STOP" in plant.ctl.text("clock", status=1)
    plant.ctl.text("stop")
    assert plant.ctl.text("clock", "set", "2028-02-29", "13:07") == "2028-02-29 13:07, Tuesday\n"
    assert plant.client.read(HOLDING, 1400, 4) == [2028, 2, 29, 13]
    assert plant.ctl.json("clock")["time"].startswith("2028-02-29T13:")

    zone = datetime.timezone(datetime.timedelta(hours=5))
    assert plant.ctl("clock", "sync", environment={"TZ": "XXX-5"}).returncode == 0
    read = datetime.datetime.fromisoformat(plant.ctl.json("clock")["time"]).replace(tzinfo=zone)
    assert abs(read - datetime.datetime.now(zone)) < datetime.timedelta(minutes=3)


def test_columns_line_up_after_wide_letters_and_accents(bench):
    names = ["温度", "e\u0301", "Pump"]
    rows = [
        {"table": "holding", "address": at, "point": "status.td", "name": name}
        for at, name in enumerate(names)
    ]
    plant = controlled(bench, bench.plant(map=rows))
    assert plant.ctl.text("get", *names).splitlines() == [
        "status.td  温度  0",
        "status.td  e\u0301     0",
        "status.td  Pump  0",
    ]


def test_map_has_the_rows_that_logod_prints(bench):
    plant = controlled(bench, bench.plant(map=[FLOW], writable=["run"]))
    printed = run("logod", "-c", plant.ctl.config, "--print-map=csv").stdout.splitlines()
    keys = ["table", "address", "number", "access", "point"]
    rows = plant.ctl.json("map")["plcs"][0]["map"]
    assert [[str(row[k]) for k in keys] for row in rows] == [
        [row[k] for k in keys] for row in csv.DictReader(printed)
    ]
    flow = r"^holding +0 +1  float32 +r +AI3 +Flow temperature  °C +gain 0.1, offset -74.9$"
    assert re.search(flow, plant.ctl.text("map"), re.M)


def test_with_several_plcs_a_command_needs_to_be_told_which(bench):
    first, second = bench.simulator("0BA4"), bench.simulator("0BA5")
    ctl = Control(bench, bench.daemon(plc(first), plc(second, name="gate")))
    assert "--plc: boiler, gate" in ctl.text("stop", status=64)
    assert "boiler, gate" in ctl.text("--plc", "door", "status", status=64)
    wait_until(lambda: ctl("status").returncode == 0, "both links")
    assert ctl.text("get", "status.ident", "--plc", "GATE") == "status.ident  66\n"
    maps = ctl.json("map")["plcs"]
    assert [p["name"] for p in maps] == ["boiler", "gate"] and maps[0]["map"] == maps[1]["map"]
    assert ctl.json("map", "--plc", "gate")["plcs"] == maps[1:]
    assert [p["name"] for p in ctl.json("--plc=gate", "status")["plcs"]] == ["gate"]


def test_reload_applies_a_good_file_and_prints_the_mistakes_of_a_bad_one(bench):
    plant = controlled(bench, bench.plant())
    good = plant.ctl.config.read_text().replace("boiler", "kettle")
    plant.ctl.config.write_text(good.replace("name =", "nmae ="))
    assert re.search(rf"{plant.ctl.config}:\d+: .*nmae", plant.ctl.text("reload", status=78))
    assert plant.ctl.json("reload", status=78)["error"]["mistakes"]
    assert plant.ctl.plc()["name"] == "boiler"

    plant.ctl.config.write_text(good)
    assert plant.ctl.text("reload") == f"Reloaded {plant.ctl.config}: 1 PLC.\n"
    assert plant.ctl.plc()["name"] == "kettle"


def test_watch_prints_a_line_for_each_change_when_it_has_no_terminal(bench):
    plant = controlled(bench, bench.plant(writable=["run"]))
    watch = plant.ctl.start("watch", "status.td", "status.mode")
    watch.wait_for_log(r"status\.mode +1$")
    plant.ctl.text("stop")
    watch.wait_for_log(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d  status\.mode  2$")
    assert len(watch.log(r"status\.td +0$")) == 1


def count_up_ai3(plant):
    """From now on each frame shows the next number, from 1000."""
    numbers = itertools.count(1000)
    plant.cable.damage = lambda frame: showing_ai3(next(numbers))(frame)


def test_watch_shows_every_image_though_it_is_suspended_and_the_plc_is_renamed(bench):
    plant = controlled(bench, bench.plant())
    watch = plant.ctl.start("watch", "AI3")
    watch.wait_for_log("AI3")
    watch.child.send_signal(signal.SIGSTOP)
    count_up_ai3(plant)
    wait_until(lambda: plant.cable.frames_damaged > 5, "five frames")
    plant.ctl.config.write_text(plant.ctl.config.read_text().replace('"boiler"', '"kettle"'))
    plant.ctl.text("reload")
    watch.child.send_signal(signal.SIGCONT)
    watch.wait_for_log("AI3 +1015$")
    shown = [int(line.split()[-1]) for line in watch.log(r"AI3 +1\d{3}$")]
    assert shown[:16] == list(range(1000, 1016))


def test_a_screen_that_was_held_up_goes_on_with_the_newest_value(bench):
    plant = controlled(bench, bench.plant())
    screen = plant.ctl.on_terminal("watch", "AI3")
    screen.wait_for("AI3")
    screen.child.send_signal(signal.SIGSTOP)
    count_up_ai3(plant)
    wait_until(lambda: plant.ctl.value("AI3") > 1005, "six frames")
    screen.child.send_signal(signal.SIGCONT)
    assert int(screen.wait_for(r"AI3\S* +\S*?(1\d{3})\b")[1]) > 1005


def test_watch_dates_a_change_when_it_happened_however_late_it_is_printed(bench):
    plant = controlled(bench, bench.plant(writable=["run"]))
    watch = plant.ctl.start("watch", "status.mode")
    watch.wait_for_log(r"status\.mode +1$")
    watch.child.send_signal(signal.SIGSTOP)
    plant.ctl.text("stop")
    stopped_by = datetime.datetime.now()
    wait_until(lambda: (datetime.datetime.now() - stopped_by).seconds > 0, "the next second")
    watch.child.send_signal(signal.SIGCONT)
    watch.wait_for_log(r"status\.mode +2$")
    assert datetime.datetime.fromisoformat(watch.log(r"status\.mode +2$")[0][:19]) <= stopped_by


def test_watch_ends_with_its_reader_though_nothing_changes(bench):
    plant = controlled(bench, bench.plant())
    pipeline = ["sh", "-c", '"$@" | grep -m 1 status.td', "sh"]
    command = plant.ctl.command("watch", "status.td")
    result = subprocess.run(pipeline + command, stdout=subprocess.PIPE, timeout=PATIENCE)
    assert result.stdout.endswith(b"status.td  0\n")


def test_watch_on_a_terminal_shows_values_then_their_loss_and_ends_with_the_daemon(bench):
    plant = controlled(bench, bench.plant(map=[FLOW]))
    plant.cable.damage = showing_ai3(1000)
    screen = plant.ctl.on_terminal("watch")
    screen.wait_for(r"(?s)\033\[32mRUN.*I1-16.*Flow temperature  25\.1 °C")
    plant.cable.unplug()
    screen.wait_for(r"No values: the link is down")
    plant.daemon.stop()
    screen.wait_for(r"\033\[H\033\[Jlogoctl: logod has closed")
    assert screen.child.wait() == 1


def completions(*words):
    script = '. "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _logoctl'
    script += '; printf "%s\\n" "${COMPREPLY[@]}"'
    command = ["bash", "-c", script, COMPLETION, *words]
    return subprocess.check_output(command, encoding="utf-8").splitlines()


def test_completion_knows_every_command_and_quotes_the_daemons_names(bench):
    ctl = Control(bench, bench.daemon(plc(bench.path("absent"), map=[FLOW | {"name": "Fl $(x)"}])))
    assert completions(*ctl.command("")) == re.findall(
        r"^  ([a-z][a-z-]*)", ctl.text("--help"), re.M
    )
    assert completions(*ctl.command("get", "I1", "fl")) == [r"Fl\ \$\(x\)"]
    assert completions(*ctl.command("set", "key.F")) == [f"key.F{n}" for n in range(1, 5)]
    assert completions(*ctl.command("--plc", "=", "b")) == ["boiler"]
    assert completions(*ctl.command("restore", "file", "--y")) == ["--yes"]
