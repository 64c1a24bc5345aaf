"""logosim's files and its standard input, and what logod makes of the faults that they cause."""

import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest
from rig.bench import LOCAL_WRITES, SOURCE, plc
from rig.control import Control
from rig.modbus import (
    AI3,
    AI3_VALUE,
    CANNOT,
    CHECKSUM,
    COILS,
    ERRORS,
    HOLDING,
    INPUT,
    LINK,
    MODE,
    NO_ANSWER,
    RUN,
    STOP,
)
from rig.programs import BUILD, run
from rig.waiting import PATIENCE, wait_until

LAST_EXCEPTION = 1010
BACKUP = SOURCE / "tests/unit/backup/format-1.backup"
LATER = 'blocks = { B1 = { function = "stopwatch"; En = "hi"; }; }; outputs = { AM1 = "B1"; };'


@pytest.fixture(params=["pg", "td"])
def wired(request, bench):
    """A simulator, and a client of the daemon that is plugged straight into one of its ports."""
    link = bench.path("port")
    simulator = bench.simulator_with(f"--{request.param}", link)
    client = bench.client(bench.daemon({"name": "boiler", request.param: {"device": str(link)}}))
    client.wait_for_images()
    return simulator, client


@pytest.mark.parametrize(
    "fault, remedy", [("silence", "mend"), ("unplug", "mend"), ("power off", "power on")]
)
def test_a_link_goes_down_and_comes_back(wired, fault, remedy):
    simulator, client = wired
    simulator.tell(fault)
    client.wait_for_status(LINK, 0)
    assert client.read(INPUT, AI3) == NO_ANSWER
    simulator.tell("set AI3 5", remedy)
    client.wait_for(INPUT, AI3, [5])


def test_damaged_frames_are_counted_and_never_served(wired):
    simulator, client = wired
    goal = client.status(ERRORS) + 2
    simulator.tell("damage 2")

    def counted():
        assert client.read(INPUT, AI3) in ([AI3_VALUE], NO_ANSWER)
        return client.status(ERRORS) >= goal

    wait_until(counted, "two errors")
    client.wait_for_images()


def test_the_keypad_stops_and_starts_it(wired):
    simulator, client = wired
    simulator.tell("stop")
    client.wait_for_status(MODE, STOP)
    simulator.tell("start")
    client.wait_for_status(MODE, RUN)


def test_an_exception_reaches_the_status(bench):
    plant = bench.plant()
    plant.simulator.tell("refuse 1 pg 7")
    plant.client.wait_for_status(LAST_EXCEPTION, 7)
    plant.client.wait_for_images()


def test_a_circuit_with_no_stored_form_runs_and_keeps_its_program_to_itself(bench):
    program, link = bench.path("later"), bench.path("td")
    program.write_text(LATER)
    bench.circuit = None
    simulator = bench.simulator_with("--program", program, "--td", link)
    assert simulator.log("warning: .*no stored form.*B1 .stopwatch")

    entry = {"table": "holding", "address": 0, "point": "B1.T"}
    settings = {"name": "boiler", "td": {"device": str(link)}, "map": [entry]}
    client = bench.client(bench.daemon(settings, **LOCAL_WRITES))
    client.wait_for_images(3)
    assert client.read(HOLDING, 528)[0] > 0
    assert client.read(HOLDING, 0, 2) in (CANNOT, NO_ANSWER)


@pytest.mark.parametrize("first, second, checksum", [("B8", "B130", 0x6D0A), ("B1", "B2", 0xE609)])
def test_frames_carry_the_checksum_that_a_real_0ba5_gave(bench, first, second, checksum):
    program, link = bench.path("gates"), bench.path("pg")
    program.write_text(
        f"""blocks = {{ {first} = {{ function = "and"; inputs = [ "I1", "I2" ]; }};
                        {second} = {{ function = "or"; inputs = [ "I2", "I1" ]; }}; }};
            outputs = {{ Q1 = "{first}"; Q2 = "{second}"; }};"""
    )
    bench.circuit = None
    bench.simulator_with("--model", "0BA5", "--program", program, "--pg", link)
    client = bench.client(bench.daemon(plc(link)))
    client.wait_for_images()
    assert client.status(CHECKSUM) == checksum


def test_a_backup_sets_the_model_and_the_program(bench):
    link = bench.path("pg")
    bench.circuit = None
    simulator = bench.simulator_with("--program", BACKUP, "--pg", link)
    assert simulator.log("^0BA5 PG port ready")
    bench.client(bench.daemon(plc(link))).wait_for_images()

    for arguments in ["--model", "0BA6"], ["--td", bench.path("td")]:
        result = run("logosim", "--program", BACKUP, *arguments)
        assert result.returncode == 78 and "0BA5" in result.stderr


def test_a_restored_program_is_the_one_that_runs(bench):
    target = bench.plant("0BA5", writable=["run", "memory"])
    bench.circuit = None
    tank, backup = bench.plant("0BA5", writable=["run"]), bench.path("backup")
    for plant, transfer in (tank, ["backup", backup]), (target, ["restore", backup, "--yes"]):
        ctl = Control(bench, plant.daemon)
        ctl.text("stop")
        ctl.text(*transfer)
    target.simulator.tell("set AI1 0", "set I2 on", "start", "wait 2s", "show")
    target.simulator.wait_for_log(r"\| Pump tripped")
    target.simulator.tell("set I2 off")
    wait_until(lambda: target.client.read(COILS, 8192, 2) == [1, 1], "the pump and its alarm")


@pytest.mark.parametrize(
    "option, text, complaint",
    [
        ("--program", '\noutputs = { Q1 = "B1"; };', ":2: Q1 is fed by B1"),
        ("--scenario", "set I1 on\nwiat 1s", ':2: unknown command "wiat"; did you mean "wait"'),
        ("--program", None, ": .*No such file"),
        ("--scenario", None, ": .*No such file"),
    ],
)
def test_a_bad_file_is_named_and_ends_with_78(bench, option, text, complaint):
    path, link = bench.path("file"), bench.path("pg")
    if text:
        path.write_text(text)
    result = run("logosim", "--pg", link, option, path)
    assert result.returncode == 78 and not link.is_symlink()
    assert re.search(re.escape(str(path)) + complaint, result.stderr)


def test_a_typed_mistake_costs_only_its_line(bench):
    simulator = bench.simulator()
    simulator.tell("set AI9 1", "x" * 2000, "set AI4 44", "help", "show")
    simulator.wait_for_log("AI4=44")
    assert simulator.log('standard input:1: "AI9" is not an input')
    assert simulator.log("standard input:2: longer than the limit")
    assert simulator.log("^unplug ")


def state(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]


@pytest.mark.parametrize("source", ["pipe", "file"])
def test_at_the_end_of_its_input_it_goes_on_and_sleeps(bench, source):
    lines = b"set AI4 44\nwait 200ms\nshow"
    if source == "file":
        (path := bench.path("input")).write_bytes(lines)
        simulator = bench.start("logosim", stdin=bench.enter_context(path.open()))
    else:
        simulator = bench.start("logosim", stdin=subprocess.PIPE)
        simulator.child.stdin.write(lines)
        simulator.child.stdin.close()
    simulator.wait_for_log("AI4=44")
    simulator.wait_until(lambda: state(simulator.child.pid) == "S", "it to sleep")


def test_as_a_background_job_it_is_not_stopped_by_what_is_typed(bench):
    log, scenario, job = bench.path("log"), bench.path("scenario"), bench.path("job")
    scenario.write_text("repeat\nwait 100ms\nshow\n")
    log.touch()
    ours, theirs = pty.openpty()
    bench.callback(os.close, ours)
    os.write(ours, b"set AI4 44\n")
    script = 'set -m; "$0" --scenario "$1" >"$2" & echo $! >"$3"; wait -f $!'
    shell = subprocess.Popen(
        ["setsid", "-c", "bash", "-c", script, BUILD / "logosim", scenario, log, job],
        stdin=theirs,
        stderr=theirs,
    )
    os.close(theirs)
    pid = int(wait_until(lambda: job.exists() and job.read_text()))
    try:
        wait_until(lambda: log.read_text().count("Analog:") > 15, "it to go on")
        assert "AI4" not in log.read_text()
    finally:
        os.kill(pid, signal.SIGKILL)
        shell.wait(PATIENCE)


@pytest.mark.parametrize("before", ["", "speed 100\nwait 5s\n"])
def test_quit_ends_the_simulator_there_and_removes_its_link(tmp_path, before):
    (tmp_path / "scenario").write_text(before + "show\nquit\nshow\n")
    result = run("logosim", "--pg", tmp_path / "pg", "--scenario", tmp_path / "scenario")
    assert (result.returncode, result.stdout.count("Analog:")) == (0, 1)
    assert not (tmp_path / "pg").is_symlink()


@pytest.mark.parametrize("time", ["630", '"0630"'])
def test_a_time_of_day_without_its_colon_is_refused(tmp_path, time):
    circuit = tmp_path / "circuit"
    circuit.write_text(
        f'blocks = {{ B1 = {{ function = "weekly-timer";\nOn1 = {time}; }}; }}; outputs = {{}};'
    )
    result = run("logosim", "--program", circuit)
    assert result.returncode == 78
    assert ':2: On1 must be a time of day such as "06:30"' in result.stderr
