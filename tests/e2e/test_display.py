"""logoctl display, and the events of message texts."""

import json

from rig.control import Control
from rig.waiting import wait_until

CIRCUIT = """
blocks = {
  B1 = { name = "Door"; function = "message-text"; En = "I1"; priority = 5;
         lines = [ "Tür offen", "", "Close it" ]; second_lines = [ "Porte ouverte" ]; };
  B2 = { name = "Fire"; function = "message-text"; En = "I2"; priority = 9; acknowledge = true;
         lines = [ "Fire" ]; };
  B3 = { function = "on-delay"; Trg = "I3"; T = "30s"; base = "s"; };
};
outputs = { Q1 = "!B2"; Q2 = "B3"; X1 = "B1"; M27 = "I4"; };
"""


def load(bench, circuit):
    bench.circuit = bench.path("messages")
    bench.circuit.write_text(circuit, encoding="utf-8")
    bench.circuit.with_suffix(".scenario").write_text("")


def shown(ctl, lines):
    wait_until(lambda: ctl.json("display")["lines"] == lines, f"the display to show {lines}")
    return ctl.json("display")


def test_td_alone_reads_many_texts_on_demand_and_keeps_them_through_a_setpoint(bench):
    idle = 'B%d = { function = "message-text"; En = "lo"; lines = [ "Idle" ]; };'
    load(bench, CIRCUIT.replace("B3 =", "".join(idle % n for n in range(10, 20)) + "B3 ="))

    # The cable holds each reply back until it is whole, which takes a second for these texts.
    plant = bench.td_plant(td={"latency_ms": 800}, writable=["parameters"])
    ctl = Control(bench, plant.daemon)
    assert ctl.text("display") == "No message is active.\n"
    assert not ctl.json("display")["needs_reading"]

    plant.simulator.tell("set I1 1")
    assert shown(ctl, ["Tür offen", "", "Close it"])["block"] == "B1"
    plant.simulator.tell("set I2 1")
    shown(ctl, ["Fire"])
    assert ctl.text("display").splitlines() == [
        "Shown: B2 Fire, priority 9",
        "  +--------------+",
        "  | Fire         |",
        "  +--------------+",
        "",
        "Active: B1 Door, priority 5",
        "  +--------------+",
        "  | Tür offen    |",
        "  |              |",
        "  | Close it     |",
        "  +--------------+",
    ]

    ctl.text("set", "B3.T", "45s")
    plant.simulator.tell("set I4 1")
    assert shown(ctl, ["Porte ouverte"])["state"] == "message"

    lines = ctl.text("--json", "events", "--kind", "message").splitlines()
    events = [json.loads(line) for line in lines]
    assert [(each["point"], each["name"], each["value"]) for each in events] == [
        ("B1", "Door", 1),
        ("B2", "Fire", 1),
        ("B2", "Fire", 0),
    ]
    assert events[0]["text"] == "Tür offen / Close it"
    assert "B2 Fire  came  Fire" in ctl.text("events", "B2")


def test_a_0ba5_in_run_shows_its_message_only_once_its_program_is_known(bench):
    load(
        bench,
        """blocks = { B1 = { function = "message-text"; En = "hi"; lines = [ "Hello" ]; }; };
           outputs = { X1 = "B1"; };""",
    )
    plant = bench.plant("0BA5", writable=["run"])
    ctl = Control(bench, plant.daemon)
    unknown = ctl.json("display")
    assert (unknown["state"], unknown["block"], unknown["lines"]) == ("unknown", None, [])
    assert "only in STOP" in unknown["text"]

    ctl.text("stop")
    assert ctl.json("display")["state"] == "none"
    ctl.text("run")
    assert shown(ctl, ["Hello"])["origin"]["source"] == "remembered"

    plant.cable.unplug()
    assert shown(ctl, [])["state"] == "unknown"
