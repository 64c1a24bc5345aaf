"""The circuit diagram as a browser has drawn it."""

import collections
import itertools

STATES = """return [...document.querySelectorAll(".c-stage [data-state]")].map((e) => ({
    ...e.closest("[data-id], [data-from]").dataset, ...e.dataset,
    sign: e.querySelector(".c-lamp")?.textContent, analog: e.matches(".c-analog"),
    dashed: e.matches(".c-wire") && getComputedStyle(e.children[1]).strokeDasharray !== "none",
}));"""

GEOMETRY = """const corner = (e) => e.transform.baseVal[0].matrix;
    const all = (selector) => [...document.querySelectorAll(`.c-stage ${selector}`)]
      .map((e) => [e, corner(e.closest(".c-network"))]);
    const boxes = all(".c-figure").map(([e, n]) => {
      const box = e.querySelector(".c-body").getBBox();
      const [x, y] = [n.e + corner(e).e + box.x, n.f + corner(e).f + box.y];
      return [e.dataset.id, x, y, x + box.width, y + box.height, e.classList[1]];
    });
    return [boxes, all(".c-line").map(([e, n]) =>
      [e.parentNode.dataset.from, n.e, n.f, e.getAttribute("d")])];"""

TAG_POINT = 5  # a tag's tip covers this much of its wire

Box = collections.namedtuple("Box", "id left top right bottom kind")
Line = collections.namedtuple("Line", "id left top right bottom wire")


def states(browser):
    """Of each figure (`id`), wire (`from`) and negation (`id` and `pin`)."""
    return browser.driver.execute_script(STATES)


def geometry(browser):
    """The figures, and the straight pieces of the wires, in the sheet's own units."""
    boxes, wires = browser.driver.execute_script(GEOMETRY)
    lines = []
    for wire, (source, x, y, path) in enumerate(wires):
        for stroke in path.split("M")[1:]:
            corners = [(x + float(a), y + float(b)) for a, b in map(str.split, stroke.split("L"))]
            for a, b in itertools.pairwise(corners):
                assert a[0] == b[0] or a[1] == b[1], f"a wire of {source} is slanted"
                lines.append(Line(source, *min(a, b), *max(a, b), wire))
    return [Box(*box) for box in boxes], lines


def touch(a, b):
    return a.left <= b.right and b.left <= a.right and a.top <= b.bottom and b.top <= a.bottom


def joined(a, b):
    """Whether two lines meet otherwise than by crossing."""
    ends = [
        (line._replace(left=x, right=x, top=y, bottom=y), other)
        for line, other in ((a, b), (b, a))
        for x, y in ((line.left, line.top), (line.right, line.bottom))
    ]
    return any(touch(*pair) for pair in ends)


def touching_pairs(areas):
    areas = sorted(areas, key=lambda area: area.left)
    for i, a in enumerate(areas):
        for b in itertools.takewhile(lambda b: b.left <= a.right, areas[i + 1 :]):
            if touch(a, b):
                yield a, b


def connections(browser):
    """The pairs of ids between which an eye can follow a wire. Fails if any is in another's way."""
    boxes, lines = geometry(browser)
    neighbours = collections.defaultdict(set)
    for a, b in touching_pairs(boxes + lines):
        if isinstance(a, Line) and isinstance(b, Line):
            if joined(a, b):
                assert a.wire == b.wire, f"{a} runs into {b}"
                neighbours[a].add(b)
                neighbours[b].add(a)
        else:
            assert type(a) is not type(b), f"{a} overlaps {b}"
            assert a.right - b.left <= (TAG_POINT if isinstance(a, Box) else 0), f"{a} hits {b}"
            neighbours[a].add(b)

    pairs = set()
    for box in boxes:
        seen, waiting = set(), set(neighbours[box])
        while waiting:
            seen.add(area := waiting.pop())
            if isinstance(area, Line):
                assert area.id == box.id
                waiting |= neighbours[area] - seen
            elif area.kind != "c-onward":
                pairs.add((box.id, area.id))
    return pairs
