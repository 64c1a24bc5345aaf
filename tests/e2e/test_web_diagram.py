"""The live circuit diagram in a headless Chromium, against what logosim itself says."""

import random
import re

import pytest
from rig.bench import SOURCE, plc
from rig.diagram import connections, states
from rig.page import Page
from rig.programs import config_text
from rig.waiting import wait_until
from rig.waterworks import Waterworks
from rig.web import MARKUP, Web, named, needs_web

pytestmark = needs_web

TANK = SOURCE / "examples/tank.circuit"
TANK_NEGATIONS = {("B2", "In2"): "B1", ("B4", "In2"): "I2", ("B6", "In2"): "I2"}
WATCHED = [{"block": "B3", "function": "on-off-delay"}, {"block": "B5", "function": "counter"}]
CONTROL = 2  # among the modifiers of an event

CAMERA = """const { e, f, a } = document.querySelector(".c-paper").getCTM();
    return [e, f, a];"""
MIDDLE = """const box = document.querySelector(arguments[0]).getBoundingClientRect();
    return {x: box.x + box.width / 2, y: box.y + box.height / 2};"""
FOUND_AT = "return !!document.elementFromPoint(arguments[0].x, arguments[0].y).closest('.c-found')"

# The tab by itself, for listings and orders of events that logosim cannot give.
MOUNT = """return import("./program/tab.js").then(async ({ programView }) => {
    window.tab = window.tab || programView("plcs/1");
    window.push = (wires, program = arguments[0].id) =>
      tab.update({plc: {problem: null, links: []}, points: [], wires, program});
    document.querySelector("footer").append(tab.element);
    push({});
    await tab.refresh(async () => arguments[0]);
});"""
TOUCHED = """const observer = new MutationObserver(() => {});
    observer.observe(tab.element,
      {subtree: true, attributes: true, childList: true, characterData: true});
    push(arguments[0]);
    return observer.takeRecords().map(({ target }) => target.closest("[data-id], [data-from]"))
      .map(({ dataset }) => dataset.id || dataset.from);"""
PULSE = """push(arguments[1]);
    push(arguments[0]);
    return {...document.querySelector(".c-stage .c-wire.c-changed").dataset};"""


@pytest.fixture
def browser(bench):
    browser = Page(bench)
    yield browser
    assert [line for line in browser.console() if "net::ERR_" not in line] == []


class Plant:
    """A circuit that moves only when it is told to."""

    def __init__(self, bench, circuit, links=("pg", "td"), **settings):
        self.bench = bench
        self.links = {kind: bench.path(kind) for kind in links}
        self.run(circuit)
        devices = {kind: {"device": str(link)} for kind, link in self.links.items()}
        self.web = Web(bench, {"name": "plant", **devices, **settings})

    def run(self, circuit):
        self.bench.circuit = self.bench.path("circuit")
        self.bench.circuit.write_text(circuit, encoding="utf-8")
        self.bench.circuit.with_suffix(".scenario").write_text("set I1 on\n")
        ports = [word for kind, link in self.links.items() for word in (f"--{kind}", link)]
        self.simulator = self.bench.simulator_with(*ports)

    def points_on(self):
        """A second report marks the end of the first."""
        start = len(self.simulator.log())
        self.simulator.tell("show", "show")

        def first_report():
            return "\n".join(self.simulator.log()[start:]).split("  On:")[1:-1]

        report = self.simulator.wait_until(first_report, "its state")[-1]
        blocks = re.findall(r"^  (B\d+) .*  on(?: |$)", report, re.M)
        return {*report.split("\n")[0].split(), *blocks}


def expect_lit(browser, plant, negations, among=()):
    """Waits until every wire, figure and negation agrees with the simulator."""

    def agrees(item, on):
        if "pin" in item:
            is_on = negations[item["id"], item["pin"]] not in on
        else:
            is_on = (item.get("id") or item["from"]) in on
        looks = item["state"], item["sign"] or str(int(is_on)), item["dashed"]
        return looks == (("on", "1", False) if is_on else ("off", "0", False))

    def all_agree():
        on = plant.points_on() | {"hi"}
        items = [item for item in states(browser) if not item["analog"]]
        drawn = {(item["id"], item["pin"]) for item in items if "pin" in item}
        is_whole = items and drawn == set(negations) and on >= set(among)
        return is_whole and all(agrees(item, on) for item in items)

    wait_until(all_agree, "the diagram to show the simulator's state")


def expect_unknown(browser, pattern="."):
    def is_unknown():
        items = [i for i in states(browser) if re.match(pattern, i.get("id") or i["from"])]
        items = [item for item in items if "pin" not in item or pattern == "."]
        return items and all(
            (item["state"], item["sign"] or "?", item["dashed"]) == ("unknown", "?", "from" in item)
            for item in items
        )

    wait_until(is_unknown, "states that look unknown")


def wiring(blocks, outputs):
    """Of a circuit file: each source with its reader, and the source of each negated pin."""
    pins = {(name, ""): source for name, source in outputs.items()}
    for name, block in blocks.items():
        inputs = {f"In{n}": source for n, source in enumerate(block.get("inputs", []), 1)}
        pins |= {(name, "A/M" if pin == "AM" else pin): v for pin, v in (block | inputs).items()}
    pins = {k: v for k, v in pins.items() if re.fullmatch(r"!?(A?[BCFIMQ]\d+|hi)", str(v))}
    pairs = {(source.lstrip("!"), reader) for (reader, _), source in pins.items()}
    return pairs, {pin: source[1:] for pin, source in pins.items() if source[0] == "!"}


def middle(browser, selector):
    return browser.script(MIDDLE, selector)


def camera(browser):
    return browser.script(CAMERA)


def drag(browser, selector, right=0):
    start = middle(browser, selector)
    end = start | {"x": start["x"] + right}
    for kind, place in ("Pressed", start), ("Moved", end), ("Released", end):
        browser.mouse(kind, place)


def test_the_wires_follow_the_simulator_and_are_never_off_when_unknown(bench, browser):
    entries = [named(0, "AI1", MARKUP, gain=0.1, units="<b>"), {"point": "Q1", "name": "<i>"}]
    entries += [{"point": "Q2", "alarm": True}]
    circuit = TANK.read_text().replace('"Demand"', '"<b>&amp;"').replace('"2s"', '"50m"')
    plant = Plant(bench, circuit, map=entries, blocks=WATCHED, on_stale="hold")
    browser.open(plant.web, "1/program")

    expect_lit(browser, plant, TANK_NEGATIONS, among=["Q1"])
    plant.simulator.tell("set AI1 900", "set I2 on")
    expect_lit(browser, plant, TANK_NEGATIONS, among=["B1", "B3", "Q2"])
    browser.wait_for(".c-alarm[data-id=Q2]")
    browser.wait_for("[data-id=AI1]", "90090 <b>")
    wait_until(lambda: browser.texts("[data-id=B5] .c-number") == ["1"], "the count")
    browser.wait_for("[data-id=B3] .c-number", "2s")
    assert browser.texts("[data-id=AI1] title") == [f"AI1 {MARKUP}"]
    assert browser.texts("[data-id=B2] .c-name, [data-id=Q1] .c-name") == ["<i>", "<b>&amp;"]
    assert browser.texts("main img, main i, .c-window b, select b") == []

    for trouble, remedy in ("stop", "start"), ("damage 9999", "mend"):
        plant.simulator.tell(trouble)
        expect_unknown(browser)
        assert set(browser.texts(".c-stage .c-number")) == {"?"}
        browser.wait_for(".c-diagram .warning", "No state is known")
        plant.simulator.tell(remedy)
        expect_lit(browser, plant, TANK_NEGATIONS, among=["Q2"])
    plant.web.daemon.stop()
    expect_unknown(browser)


def test_td_alone_gives_no_block_states_and_a_new_program_is_drawn(bench, browser):
    plant = Plant(bench, TANK.read_text(), links=["td"])
    browser.open(plant.web, "1/program")
    browser.wait_for(".c-output[data-id=Q1][data-state=on]")
    expect_unknown(browser, "B")
    browser.wait_for(".c-bubble[data-state=unknown]")
    browser.wait_for(".c-diagram .warning", "only a PG link")

    browser.find(".c-stage").send_keys("+")
    view = camera(browser)
    plant.simulator.stop()
    plant.run(TANK.read_text().replace('Q1 = "B4"', 'Q1 = "!B3"'))
    browser.wait_for(".c-output[data-id=Q1][data-state=off] .c-bubble[data-state=unknown]")
    assert ("B3", "Q1") in connections(browser)
    assert camera(browser) == view

    # Without a program it is no longer lit, so it must go, even while it covers the page.
    browser.tap(".c-zoom :last-child")
    plant.simulator.stop()
    wait_until(lambda: not browser.find(".c-large").is_displayed(), "the diagram to go")


def test_200_blocks_with_feedback_can_be_followed_searched_and_narrowed(bench, browser):
    works = Waterworks()
    circuit = config_text({"blocks": works.blocks, "outputs": works.outputs})
    circuit = circuit.replace("500ms", "50m")  # the lamp must not flash while it is compared
    plant = Plant(bench, circuit, map=[{"point": p, "name": n} for p, n in works.names.items()])
    pairs, negations = wiring(works.blocks, works.outputs)
    browser.open(plant.web, "1/program")

    expect_lit(browser, plant, negations, among=["M1", "Q15"])  # no contactor has answered
    assert len(browser.texts(".c-block")) == 200
    assert connections(browser) == pairs

    # Pump 2 depends on its own output, and through a flag on its fault.
    feeders = {"Q2"}
    while more := {source for source, reader in pairs if reader in feeders} - feeders:
        feeders |= more
    whole = camera(browser)
    drag(browser, ".c-output[data-id=Q2]")
    assert "M2" in feeders and connections(browser) == {p for p in pairs if p[1] in feeders}
    browser.wait_for(".c-back", "What feeds Q2 Pump 2: 12 of 200 blocks")
    browser.find(".c-back button").click()
    assert len(browser.texts(".c-block")) == 200 and camera(browser) == whole

    box = browser.find(".c-search input")
    for query, title in ("b19", "B19\n"), ("P6 TRIP", "P6 trip"), ("horn q\n", "Q16 Horn"):
        box.clear()
        box.send_keys(query)
        assert [title in text for text in browser.texts(".c-found title")] == [True]
        assert browser.script(FOUND_AT, middle(browser, ".c-current"))
        assert camera(browser)[2] > 0.6


def listing(blocks, terminals, id="a"):
    rest = {"name": None, "code": 0x7E, "retentive": False, "protected": False, "parameters": {}}
    blocks = [rest | {"block": name} | block for name, block in blocks.items()]
    return {"id": id, "blocks": blocks, "terminals": terminals, "messages": None, "origin": None}


def source(name):
    return {"from": name, "negated": False}


def tangle(seed, reach):
    """200 blocks that read others up to so far before them; parameters may close loops."""
    chance = random.Random(seed)
    blocks, pairs = {}, set()
    for n in range(1, 201):
        near = [f"B{k}" for k in range(max(1, n - reach), n)] + ["I1", "M1"]
        inputs = {f"In{k}": chance.choice(near) for k in range(1, chance.randint(2, 5))}
        goals = [f"B{chance.randint(1, 200)}"] if chance.random() < 0.1 else []
        pairs |= {(feeder, f"B{n}") for feeder in [*inputs.values(), *goals]}
        blocks[f"B{n}"] = {
            "function": "counter" if goals else "or",
            "inputs": {pin: source(feeder) for pin, feeder in inputs.items()},
            "parameters": {"On": {"kind": "reference", "value": None, "text": g} for g in goals},
        }
    terminals = {"Q1": source("B200"), "M1": source("B100")}
    return listing(blocks, terminals, seed), pairs | {("B200", "Q1"), ("B100", "M1")}


@pytest.fixture
def run(bench, browser):
    """Runs a script in a page with a Program tab of its own."""
    web = Web(bench, plc(bench.simulator()))
    web.client.wait_for_images()
    browser.open(web, "1/clients")

    # Until the page above it is complete, the tab would move under the mouse.
    browser.wait_for(".title .badge", "RUN")
    browser.wait_for("td", web.client.name)
    return browser.script


def test_no_wire_runs_through_a_block_or_into_another_in_a_tangle(browser, run):
    for seed, reach in ("a", 2), ("b", 12), ("c", 200):
        program, pairs = tangle(seed, reach)
        run(MOUNT, program)
        assert connections(browser) == pairs


def test_it_says_what_it_does_not_know_marks_a_pulse_and_moves(browser, run):
    inputs = {"In1": source("B1"), "In2": source("B9"), "In3": source("0x0070")}
    blocks = {
        "B1": {"function": None, "inputs": {}},
        "B2": {"function": "or", "inputs": inputs},
        "B3": {"function": "not", "inputs": {"In1": source("B2")}},
    }
    run(MOUNT, listing(blocks, None))
    rest = {"B1": 0, "B2": 0, "B3": 1, "B9": 0}
    run("push(arguments[0])", rest)
    expect_unknown(browser, "B1|B9|0x")
    for words in "unknown (7E)", "no such block", "unknown source", "has not been read":
        browser.wait_for(".c-diagram", words)

    assert run(TOUCHED, rest) == []
    assert run(PULSE, rest, rest | {"B2": 1}) == {"from": "B2", "state": "off"}
    assert set(run(TOUCHED, rest | {"B2": 1})) == {"B2"}
    run("push(arguments[0], 'another program')", rest)
    expect_unknown(browser)

    run("document.querySelector('.c-stage').scrollIntoView({block: 'center'})")
    (x, y, scale), place = camera(browser), middle(browser, "[data-id=B2] .c-body")
    drag(browser, "[data-id=B2] .c-body", right=50)
    assert camera(browser) == pytest.approx([x + 50, y, scale], abs=0.01)
    assert browser.texts(".c-root") == []
    place["x"] += 50
    browser.mouse("Wheel", place, deltaX=0, deltaY=-100, modifiers=CONTROL)
    wait_until(lambda: camera(browser)[2] > scale, "the wheel to zoom")
    assert middle(browser, "[data-id=B2] .c-body") == pytest.approx(place, abs=2)
    browser.find(".c-stage").send_keys("0")
    assert camera(browser) == [x, y, scale]
    for kind, reach in ("Start", 40), ("Move", 80):
        fingers = [place | {"x": place["x"] + side * reach, "id": side + 1} for side in (-1, 1)]
        browser.touch(kind, *fingers)
    wait_until(lambda: camera(browser)[2] == pytest.approx(2 * scale, 0.01), "the pinch to zoom")
    browser.touch("End")

    view, top = camera(browser), run("return scrollY")
    browser.mouse("Wheel", place, deltaX=0, deltaY=-100)
    wait_until(lambda: run("return scrollY") < top, "the wheel alone to scroll the page")
    assert camera(browser) == view
