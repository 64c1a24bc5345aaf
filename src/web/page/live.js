// The "Live" tab: lamps, named signals, and values with their trends.

import { card, make, note, patch } from "./dom.js";
import { flags, lamp, rail } from "./lamps.js";
import { Trend } from "./trend.js";
import { badge, stateOf } from "./words.js";

/** @typedef {{point: Point, trend: Trend}} Series */

/** @type {(point: Point) => HTMLElement} */
export function reading({ problem, text }) {
  if (!problem) return make("span", "reading", text || "");
  return Object.assign(badge(stateOf(problem)), { title: problem.text });
}

/** @type {(series: Series, now: number) => HTMLElement} */
function tile({ point, trend }, now) {
  const { chart, range, span } = trend.draw(now);
  const element = make("div", point.problem ? "tile blank" : "tile",
    make("div", "label", make("span", "", point.name || point.point),
      make("small", "", point.name ? point.point : "")),
    make("div", "value", reading(point)), chart,
    make("div", "label", make("small", "", range), make("small", "", span)));

  element.dataset.point = point.point;
  return element;
}

/** @type {(point: Point) => HTMLElement} */
const signal = (point) =>
  make("li", "", lamp(point, ""), make("span", "", point.name || point.point),
    make("small", "", point.name ? point.point : ""));

/**
 * The terminals come first in the answer, and the last of them is AM6. Their lamps borrow the
 * names that the configuration gives them.
 * @type {(points: Point[]) => {terminals: Map<string, Point>, split: number}}
 */
function findTerminals(points) {
  const split = points.findIndex(({ point }) => point === "AM6") + 1;
  const terminals = new Map(points.slice(0, split).map((point) => [point.point, point]));

  for (const { point, name } of points.slice(split)) {
    const terminal = terminals.get(point);

    if (terminal && name) terminals.set(point, { ...terminal, name });
  }
  return { terminals, split };
}

/** @type {(plc: Plc, series: Series[], now: number) => HTMLElement[]} */
function sections(plc, series, now) {
  const { terminals, split } = findTerminals(series.map(({ point }) => point));
  /** @type {(classes: string, some: Series[]) => HTMLElement} */
  const tiles = (classes, some) => make("div", classes,
    ...some.filter(({ point }) => !point.digital).map((each) => tile(each, now)));
  const values = tiles("tiles", series.slice(split));
  const signals = series.slice(split).map(({ point }) => point).filter(({ digital }) => digital);

  return [
    rail(plc, terminals),
    ...(values.hasChildNodes() ? [values] : []),
    ...(signals.length ? [card("Signals", make("ul", "signals", ...signals.map(signal)))] : []),
    flags(terminals),
    card("Analog terminals, unscaled", tiles("tiles small", series.slice(0, split))),
  ];
}

/** @returns {{element: HTMLElement, show: (plc: Plc, points: Points) => void}} */
export function livePanel() {
  const element = make("div", "stack");
  /** @type {Series[]} */
  let series = [];

  /** @type {(plc: Plc, points: Points) => void} */
  function show(plc, { points, complete }) {
    const now = Date.now();

    // The list changes only when the model becomes known.
    series = points.map((point, index) =>
      ({ point, trend: points.length === series.length ? series[index].trend : new Trend() }));
    for (const { point, trend } of series) if (!point.digital) trend.add(point, now);
    patch(element, ...sections(plc, series, now),
      ...(complete ? [] : [note("The map names more points. They are all under Registers.")]));
  }

  return { element, show };
}
