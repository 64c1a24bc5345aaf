"""logoctl why, against the simulated tank and a program of 200 blocks."""

from rig.bench import SOURCE
from rig.control import Control
from rig.waiting import wait_until

TANK = SOURCE / "examples/tank.circuit"
NAMES = [{"point": "Q1", "name": "Pump"}, {"point": "I2", "name": "Overload"}]


def start(bench, circuit, **settings):
    bench.circuit = bench.path("circuit")
    bench.circuit.write_text(circuit, encoding="utf-8")
    bench.circuit.with_suffix(".scenario").write_text("")
    plant = bench.td_plant(**settings)
    ctl = Control(bench, plant.daemon)
    wait_until(lambda: ctl("why", "Q1").returncode == 0, "TD to read the program")
    return plant, ctl


def causes(ctl, point):
    return [
        (step["point"], step["value"], step["cause"]) for step in ctl.json("why", point)["steps"]
    ]


def wait_for_causes(ctl, point, *expected):
    wait_until(lambda: causes(ctl, point)[: len(expected)] == list(expected), f"why {point}")


def test_it_points_to_the_running_timer_the_negated_input_and_the_latch(bench):
    slow = TANK.read_text(encoding="utf-8").replace('TH = "1s"', 'TH = "90s"')
    watched = [{"block": "B3", "function": "on-off-delay"}]
    plant, ctl = start(bench, slow, pg=True, map=NAMES, blocks=watched, writable=["run"])

    plant.simulator.tell("set I1 1")
    wait_for_causes(ctl, "pump", ("Q1", 0, "inputs"), ("B4", 0, "inputs"), ("B3", 0, "running"))
    assert "the on-delay is still running (Ta=" in ctl.text("why", "Q1")

    plant.simulator.tell("set I2 1")
    wait_until(lambda: "held at 0 by B3 and !I2" in ctl.text("why", "Q1"), "the overload")
    assert "\n    I2 Overload = 1, negated " in ctl.text("why", "Q1")

    plant.simulator.tell("set I2 0")
    wait_for_causes(ctl, "Q2", ("Q2", 1, "inputs"), ("B7", 1, "memory"), ("I2", 0, None))

    assert "the program has no B99" in ctl.text("why", "B99", status=64)
    assert "not one bit" in ctl.text("why", "AI1", status=64)
    ctl.text("stop")
    assert ctl.json("why", "Q1", status=1)["error"]["code"] == "stopped"


def test_td_alone_leaves_blocks_unknown_unless_they_feed_a_terminal(bench):
    _, ctl = start(bench, TANK.read_text(encoding="utf-8"))
    assert causes(ctl, "Q1")[:3] == [
        ("Q1", 0, "inputs"),
        ("B4", 0, "unknown"),
        ("B3", None, "unknown"),
    ]
    assert "TD does not tell block outputs" in ctl.text("why", "Q1")


def test_200_blocks_fit_on_a_screen_and_still_lead_to_the_input(bench):
    blocks = ['B1 = { function = "or"; inputs = [ "I7", "M1" ]; };'] + [
        f'B{n} = {{ function = "or"; inputs = [ "B{n - 1}", "B{max(n - 2, 1)}" ]; }};'
        for n in range(2, 201)
    ]
    circuit = f'blocks = {{ {"".join(blocks)} }}; outputs = {{ M1 = "B200"; }};'
    _, ctl = start(bench, circuit, pg=True)

    lines = ctl.text("why", "M1").splitlines()
    assert len(lines) < 40
    assert [line.split()[0] for line in lines[-2:]] == ["M1", "I7"]
    assert "feedback loop" in lines[-2]
    assert len(causes(ctl, "M1")) == 402


def chain(first, last):
    return "".join(
        f'B{n} = {{ function = "or"; In1 = "B{n - 1}"; }};' for n in range(first, last + 1)
    )


def test_a_cut_tree_does_not_refer_to_a_line_that_it_hides(bench):
    blocks = 'B1 = { function = "and"; In1 = "I1"; };' + chain(2, 20)
    blocks += 'B21 = { function = "or"; inputs = [ "B20", "B1" ]; };'
    _, ctl = start(bench, f'blocks = {{ {blocks} }}; outputs = {{ Q1 = "B21"; }};', pg=True)

    wait_for_causes(ctl, "Q1", ("Q1", 0, "inputs"), ("B21", 0, "inputs"))
    text = ctl.text("why", "Q1")
    assert "see above" not in text
    assert "and, held at 0 by I1 ...\n" in text
    assert "The causes further down:" in text


def test_an_input_below_an_unknown_block_is_only_a_possible_cause(bench):
    blocks = 'B1 = { function = "and"; In1 = "I1"; };' + chain(2, 20)
    blocks += 'B21 = { function = "not"; In1 = "I2"; };'
    blocks += 'B22 = { function = "or"; inputs = [ "B20", "B21" ]; };'
    _, ctl = start(bench, f'blocks = {{ {blocks} }}; outputs = {{ Q1 = "B22"; }};')

    # I2 makes Q1 high, and I1 has no part in it.
    ends = ctl.text("why", "Q1").partition("ossible causes further down:")[2]
    assert "I1 = 0" in ends
