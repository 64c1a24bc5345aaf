"""Options, commands, their JSON and their exit codes."""

import json
import re
import shlex
import signal

import pytest
from release import EVERY_KEY, RELEASE, found
from sides import printed

# The exit code that the release gives, and a call that needs no daemon.
CALLS = """
 0 logod --help
 0 logod -h
 0 logod --version
 0 logod -v --verbose --config /tmp/logo/good --check
 0 logod -c /tmp/logo/good --print-map
78 logod -c /tmp/logo/bad
78 logod -c /tmp/logo/bad --check
78 logod -c /tmp/logo/absent --print-map
64 logod --wrong
64 logod -c /tmp/logo/good --print-map=wrong
64 logod -c /tmp/logo/good --device /tmp/logo/absent
64 logod --device /tmp/logo/absent --listen wrong:wrong
 0 logoctl --help
 0 logoctl -h
 0 logoctl help
 0 logoctl --version
 1 logoctl --socket /tmp/logo/absent status
 1 logoctl program /tmp/logo/bad --charset ISO-8859-5
 1 logoctl restore /tmp/logo/bad --yes
 1 logoctl probe /tmp/logo/absent
64 logoctl
64 logoctl wrong
64 logoctl --wrong status
64 logoctl get
64 logoctl get I1 --dot
64 logoctl status --pcap /tmp/logo/pcap
 0 logosim --help
 0 logosim -h
 0 logosim --version
 0 logosim --model 0BA6 --pg /tmp/logo/pg --td /tmp/logo/td
 1 logosim --pg /tmp/logo/bad
64 logosim --wrong
64 logosim --model 0BA5 --td /tmp/logo/td
78 logosim --program /tmp/logo/bad
78 logosim --scenario /tmp/logo/bad
"""

# The same for logoctl with a daemon, by the mode that the PLCs are in at first.
COMMANDS = {
    "RUN": """
         1 status
         0 --plc boiler status
         0 --plc pump status
         0 map
         0 --plc gate map
         0 --plc boiler get I1-I24 Q1-Q20 M1-M64 S1-S8 C1-C4 F1-F4 B1-B200 AI1-AI8 AQ1-AQ8 AM1-AM64
         0 --plc boiler get run key.C1-C4 clock.year-summer status.mode B9.Ta B12.raw1
         0 --plc boiler get "Flow temperature" Delay Elapsed Valve I1.rises status.fresh
         1 --plc boiler get B199.T
         1 --plc boiler get mem.0x0570
         1 --plc pump get B1
         1 --plc absent get I1
        64 --plc boiler get wrong
        64 --plc wrong get I1
        64 get I1
         0 --plc boiler program
         0 --plc boiler clock
         1 --plc boiler clock sync
         1 --plc boiler backup /tmp/logo/backup
         0 --plc boiler set B9.T 2m30s B17.On 0x2A
         0 --plc boiler set Delay 3
         0 --plc boiler set B27.gain 120
         0 --plc boiler set B12.Off1 21:30 B12.On2 --:--
         0 --plc boiler set -- B28.Off -5 B16.T 1200
         0 --plc boiler get B9.T B17.On B27.gain B12.Off1 B12.On2 B28.Off B16.T
         0 --plc boiler set key.F3 off
         1 --plc boiler set B10.T 1s
         1 --plc boiler set Q1 on
        64 --plc boiler set B9.T wrong
         0 --plc boiler key F1
         0 --plc boiler key F2 press
         0 --plc boiler key F2 release
         1 --plc gate key C1
         1 --plc gate stop
         0 --plc boiler stop
         0 reload
    """,
    "STOP": """
         1 status
         1 --plc boiler get I1
         0 --plc gate program
         0 --plc boiler clock set 2027-03-14T09:30
         0 --plc boiler clock set "2027-03-14 09:30"
         0 --plc boiler clock sync
         0 --plc boiler set mem.0x0570 0x58
         0 --plc boiler get mem.0x0570-0x0571
         0 --plc boiler run
    """,
    None: """
         1 status
         1 --plc gate get I1 B21.Ta
         1 --plc boiler stop
         1 --plc boiler clock
    """,
}


def calls(table):
    rows = map(shlex.split, table.strip().splitlines())
    return [(int(status), words) for status, *words in rows]


def interrupted(side, *arguments):
    """The first object that a command prints which has to be interrupted, and must then give 0."""
    logoctl = side.launch("logoctl", "--json", "--plc", "boiler", *arguments)
    pattern = '"points"|"direction": ?"received"'
    line = logoctl.wait_until(lambda: printed(logoctl, pattern), "a line")[-1]
    logoctl.stop(signal.SIGINT)
    return json.loads(line)


@pytest.mark.parametrize("program", ["logod", "logoctl", "logosim"])
def test_every_option_is_tried(sides, program):
    options = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", sides.old.run(program, "--help").stdout)
    tried = [words for _, words in calls(CALLS) if words[0] == program]
    assert options and set(options) - {"--json", "--plc"} <= {w for words in tried for w in words}


def test_every_command_is_tried():
    commands = found(r"^\.It Cm ([a-z]+)(?: , Cm ([a-z]+))?", "man/logoctl.1")
    tried = {word for table in COMMANDS.values() for _, words in calls(table) for word in words}
    in_other_tests = {"watch", "trace", "probe", "restore"}
    assert {word for pair in commands for word in pair if word} - tried == in_other_tests


def test_calls_without_a_daemon(sides):
    for side in sides:
        (side.directory / "good").symlink_to(EVERY_KEY)
        (side.directory / "bad").write_text("wrong = 1;\n")
    for status, words in calls(CALLS):
        subject = " ".join(words)
        assert status == sides.agree(
            subject, lambda side: side.run(*words, stdin="quit\n").returncode
        ), subject
        if words[0] == "logoctl" and status:
            sides.logoctl_agrees(status, *words[1:])


@pytest.mark.parametrize("mode", COMMANDS)
def test_commands(plants, mode):
    plants.enter(mode)
    for status, words in calls(COMMANDS[mode]):
        plants.logoctl_agrees(status, *words)


def test_every_parameter(plants):
    blocks = plants.logoctl_agrees(0, "--plc", "boiler", "program")["blocks"]
    names = [f"{block['block']}.{name}" for block in blocks for name in block["parameters"] or ()]
    assert len(names) > len(blocks)
    plants.logoctl_agrees(0, "--plc", "boiler", "get", *names)


def test_watch_and_trace(plants):
    for points in [], ["I1", "Flow temperature"]:
        plants.come_to_agree(
            "watch",
            lambda side: interrupted(side, "watch", *points),
            lambda old: old["points"][0]["value"] == 1,
        )

    def trace(side):
        message = interrupted(side, "trace", "td", "--pcap", "/tmp/logo/pcap")
        header = (side.directory / "pcap").read_bytes()[:24].hex()
        return (
            message | {name: type(message[name]) for name in ("bytes", "text")} | {"pcap": header}
        )

    plants.come_to_agree("trace", trace)


def test_a_reload_with_mistakes(plants):
    for side in plants:
        with side.file.open("a") as file:
            file.write("wrong = 1;\n")
    plants.logoctl_agrees(78, "reload")


@pytest.mark.parametrize("port", ["--pg", "--td"])
def test_probe(sides, circuits, port):
    for side in sides:
        side.simulate("0BA6", circuits("0BA6"), port, "/tmp/logo/port")
    sides.logoctl_agrees(0, "probe", "/tmp/logo/port")


def test_a_daemon_without_a_configuration(sides):
    call = "logod", "--device", "/tmp/logo/pg", "--listen", "127.0.0.1:1502"
    for side in sides:
        side.simulate("0BA5", RELEASE / "examples/carpark.circuit", "--pg", "/tmp/logo/pg")
        side.launch(*call)
    sides.logoctl_agrees(0, "status")
    sides.logoctl_agrees(0, "map")
    sides.logoctl_agrees(1, "stop")
    assert sides.agree("an address in use", lambda side: side.run(*call).returncode) == 1
