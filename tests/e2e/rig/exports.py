"""Two PLCs whose values stand still, with a map that is hard to export, and what it should give."""

import json
import math
import re

from rig.bench import LOCAL_WRITES
from rig.control import Control
from rig.programs import run
from rig.waiting import wait_until
from rig.web import HAS_WEB, Web, named

HOSTILE = [
    'say "hi", it\'s; \\',
    "# a: b",
    "{{ 7 * 7 }}",
    "${HOME}",
    "$(HOME)",
    "=cmd|' /C calc'!A0",
    "</script>",
    "__proto__",
    "Füllstand 水位 🌡",
    "`${1}`\\u0041\\n",
    "not YAML \uffff",
    "null",
]
LITTLE = {"word_order": "little"}
PLCS = {1: 'boiler "1" \\ ${X}: ü', 7: "${HOME}"}

# AM2 is -AI1, and AQ1 is 1000 - AI1.
SCENARIOS = {
    1: ["set I2 on", "set I3 on", "set I18 on", "set AI1 123", "set AI2 456", "set AI3 750"],
    7: ["set I4 on", "set I17 on", "set AI1 987", "set AI2 65", "set AI3 4", "set AI4 33"],
}

COMMON = [
    named(0, "AM2", "int16", type="int16", gain=2, offset=-7),
    named(1, "AI3", "uint16", type="uint16", offset=40000),
    named(2, "AM2", "int32", type="int32", gain=1000),
    named(4, "AM2", "int32 little", type="int32", gain=1001, **LITTLE),
    named(6, "AI3", "uint32", type="uint32", gain=4000001),
    named(8, "AI3", "uint32 little", type="uint32", gain=4000003, **LITTLE),
    named(10, "AM2", "float32", type="float32", gain=0.1, offset=-30.25, units="°C"),
    named(12, "AI1", "float32 little", type="float32", gain=0.001, **LITTLE),
    named(14, "I1-I24", "Packed", type="bits"),
    named(16, "status.model", "Model"),
    named(17, "I3", "Whole register"),
    named(18, "mem.0x0552", "Memory"),
    named(19, "AI2", "After memory"),
    named(20, "B3", "Block"),
    named(21, "run", "Running"),
    named(95, "AI1-AI4", "Across", table="input", type="float32", gain=0.5),
    *(named(2000 + 128 * i, "AM1-AM64", f"Long{i}", type="int32") for i in range(2)),
    *(named(300 + i, "AI1", name, offset=i, units=name[:8]) for i, name in enumerate(HOSTILE)),
    {"table": "input", "address": 8, "point": "AQ1"},
    {"point": "AI1", "name": "Level", "gain": 0.1, "units": "%"},
    {"point": "AI1", "name": "Litres", "gain": 25},
    {"point": "AI2", "name": "Flow", "gain": 0.1, "offset": -30, "units": "°C"},
    {"point": "AM2", "name": "Falling", "gain": -0.25, "offset": 3},
    {"point": "I3", "name": "Door", "alarm": True},
    {"point": "Q1-Q12", "name": "Valve"},
]
OVER_TD = [
    named(22, "B2.On", "Batch size", type="float32", gain=0.1, min=4, max=95),
    named(24, "B2.Off", "Restart at", type="int16"),
    named(0, "key.F1", "Acknowledge", table="coil"),
]
MAPS = {1: COMMON + OVER_TD, 7: COMMON}

# Of the default map. Those over TD are left out for unit 7, which has PG alone.
DEFAULT_POINTS = (
    "I1-I24 Q1-Q20 M1-M64 S1-S8 C1-C4 F1-F4 B1-B200 AI1-AI8 AQ1-AQ8 AM1-AM64 run".split()
    + [f"status.{field}" for field in "link mode model ident checksum age images errors".split()]
    + [f"status.{field}" for field in "exception pg td download".split()]
)
TD_POINTS = ["key.C1-key.F4", "clock.year-clock.summer"]
RESTLESS = {"status.age", "status.images"}


class Site:
    """A value is known by its unit and the name of its tag. None stands for a failed read."""

    def __init__(self, bench):
        bench.widen_sample()
        plcs = [self._start_plc(bench, unit) for unit in PLCS]
        self.web = Web(bench, *plcs, web={} if HAS_WEB else None, gaps="exception", **LOCAL_WRITES)
        self.control = Control(bench, self.web.daemon)
        for unit in PLCS:
            wait_until(lambda: None not in self.values(unit, False).values(), "every value")

    @staticmethod
    def _start_plc(bench, unit):
        scenario = bench.path("scenario")
        scenario.write_text("".join(f"{line}\n" for line in SCENARIOS[unit]))
        bench.circuit.with_suffix(".scenario").unlink()
        bench.circuit.with_suffix(".scenario").symlink_to(scenario)
        links = {kind: bench.path(kind) for kind in (["pg", "td"] if unit == 1 else ["pg"])}
        bench.simulator_with(
            *(word for kind, path in links.items() for word in (f"--{kind}", path))
        )
        return {
            "name": PLCS[unit],
            "unit": unit,
            **{kind: {"device": str(path)} for kind, path in links.items()},
            "writable": ["run", "keys", "parameters"] if unit == 1 else [],
            "map": MAPS[unit],
        }

    def export(self, format, *options):
        result = run("logod", "-c", self.web.file, f"--print-map={format}", *options)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def get(self, unit, words):
        result = self.control("--json", "--plc", PLCS[unit], "get", *words)
        return json.loads(result.stdout)["points"]

    def values(self, unit, named_only):
        """What "logoctl get" gives for all that a client should poll."""
        names = [entry["name"] for entry in MAPS[unit] if entry.get("name", "Memory") != "Memory"]
        found = {}
        for name in names:
            points = self.get(unit, [name])
            found |= {p["name"] if len(points) == 1 else f"{name} {p['point']}": p for p in points}
        found["status.fresh"] = self.get(unit, ["status.fresh"])[0]
        if not named_only:
            taken = {"AI1", "AI2", "AM2", "I3", *(f"Q{n}" for n in range(1, 13))}
            points = self.get(unit, DEFAULT_POINTS + (TD_POINTS if unit == 1 else []))
            found |= {p["point"]: p for p in points if p["point"] not in taken}
            found["AQ1 (input_8)"] = found["AQ1"]
        return {(unit, name): point["value"] for name, point in found.items()}

    def differences(self, seen, named_only, left_out=None, units=PLCS):
        """Between a client's tags and logoctl. `left_out` matches the names that it cannot have."""
        expected = {
            key: value
            for unit in units
            for key, value in self.values(unit, named_only).items()
            if not (left_out and re.fullmatch(left_out, key[1]))
        }
        return {
            key: (seen.get(key, "no tag"), expected.get(key, "no such point"))
            for key in seen.keys() | expected.keys()
            if key not in seen or key not in expected or not agree(key, seen[key], expected[key])
        }

    def compare(self, read, named_only, **options):
        """Waits until what read() gives agrees with logoctl, and returns it."""
        seen, differences = {}, {}

        def agrees():
            nonlocal seen, differences
            seen = read()
            differences = self.differences(seen, named_only, **options)
            return not differences

        try:
            wait_until(agrees)
        except AssertionError:
            assert not differences, "each as (the client's, logoctl's)"
            raise
        return seen

    def stop(self, unit):
        self.control.text("--plc", PLCS[unit], "stop")
        wait_until(lambda: self.get(unit, ["status.fresh"])[0]["value"] == 0, "STOP")

    def writes(self):
        """The log has every attempt, even one that was refused."""
        return self.web.daemon.log(r"^(?!.*:\d+: warning: ).*\bwr(ite|ote)")


def agree(key, seen, expected):
    if seen is None or expected is None:
        return seen is expected
    if key[1] in RESTLESS:
        return seen >= 0
    # Only a fraction may differ, by as much as it does in a float32.
    return math.isclose(seen, expected, rel_tol=1e-12 if isinstance(expected, int) else 2e-7)
