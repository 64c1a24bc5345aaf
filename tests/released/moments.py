"""Runs a scenario in both simulators, and compares what they show after each wait."""

import re

from sides import printed

MOMENTS = 60
HEADING = r"^0BA.*, speed \d+$"


def watched(scenario):
    """The scenario at full speed, with a "show" after each wait. It counts the plant's time."""
    text = scenario.read_text(encoding="utf-8")
    if not re.search("^repeat", text, re.M):
        text += "repeat\nwait 7s\nwait 31s\n"
    text = re.sub(r"^speed \d\d+", "speed 1000", text, flags=re.M)
    text = re.sub(r"^wait .*", r"\g<0>\nshow", text, flags=re.M)
    return "clock 2026-03-02 05:55\nspeed 1000\n" + text


def moments(side, *options):
    simulator = side.launch("logosim", *options)
    simulator.wait_until(lambda: len(printed(simulator, HEADING)) > MOMENTS, "the scenario")
    simulator.stop()
    text = "\n".join(line for line in simulator.log() if " port ready on " not in line)
    simulator.log_path.write_text("")  # or a failure would print it all
    shown = re.split(f"(?={HEADING})", text, flags=re.M)[1 : MOMENTS + 1]
    return [[" ".join(line.split()) for line in moment.splitlines()] for moment in shown]


def run_both(sides, scenario, *options):
    path = sides.old.path("scenario")
    path.write_text(watched(scenario), encoding="utf-8")
    # A simulator's own wake-ups can move a result by one cycle, so two runs may rarely differ.
    shown = sides.come_to_agree("logosim", lambda side: moments(side, *options, "--scenario", path))
    assert len({tuple(moment)[1:] for moment in shown}) > 1, "nothing has moved"
