"""Both simulators run the release's circuits and scenarios to the same result."""

import re

import pytest
from moments import run_both, watched
from release import EVERY_COMMAND, EVERY_FUNCTION, MODELS, RELEASE, files, found, keywords

SHIPPED = files("examples/*.circuit", "tests/sample/*.circuit")


def test_the_circuit_and_the_scenario_have_every_function_and_command():
    functions = found(r"^\| `([a-z-]+)` \| (?:`\w\w` \w )?\|", "docs/functions.md")
    circuit = EVERY_FUNCTION.read_text(encoding="utf-8")
    assert set(functions) - set(re.findall('function = "(.*?)"', circuit)) == set()
    used = set(re.findall(r"^\w+", watched(EVERY_COMMAND), re.M))
    assert keywords("man/logosim.5") - used == {"help", "quit"}


def test_help_lists_the_same_commands_and_quit_ends(sides):
    def observe(side):
        result = side.run("logosim", stdin="help\nquit\n")
        return result.returncode, dict.fromkeys(re.findall(r"^ *([a-z]+)\b", result.stdout, re.M))

    status, commands = sides.agree("help", lambda side: list(observe(side)))
    assert status == 0 and keywords("man/logosim.5") <= set(commands)


@pytest.mark.parametrize("circuit", SHIPPED, ids=lambda path: path.name)
def test_a_shipped_circuit(sides, circuit):
    run_both(sides, circuit.with_suffix(".scenario"), "--program", circuit)


def test_the_built_in_plant(sides):
    scenario = sides.old.path("empty")
    scenario.touch()
    run_both(sides, scenario)


def test_every_function(sides):
    run_both(sides, EVERY_COMMAND, "--program", EVERY_FUNCTION)


@pytest.mark.parametrize("model", MODELS)
def test_every_function_of_a_model(sides, circuits, model):
    run_both(sides, EVERY_COMMAND, "--model", model, "--program", circuits(model))


@pytest.mark.parametrize("model", ["0BA5", "0BA6"])
def test_the_port_gives_the_same_program(sides, circuits, model):
    """Here the daemon is the release's on both sides. The checksum is left to the simulator."""
    circuit = sides.old.path("circuit")
    circuit.write_bytes(re.sub(b"checksum = .*", b"", circuits(model).read_bytes()))
    for side in sides:
        side.simulate(model, circuit, "--pg", "/tmp/logo/pg", programs=side.programs)
        side.programs = RELEASE
        side.serve_one()
    sides.enter("STOP")
    sides.come_to_agree(
        "logosim's program", lambda side: side.logoctl("program"), lambda old: old["exit"] == 0
    )
