// The "Live" tab: lamps, named signals, and values with their trends.

import { Activity } from "./activity.js";
import { Changes } from "./changes.js";
import { card, make, note, patch } from "./dom.js";
import { flags, lamp, rail } from "./lamps.js";
import { chosenRange, rangeChooser } from "./range.js";
import { Recent } from "./recent.js";
import { SavedTrends } from "./saved.js";
import { badge, sentence, stateOf } from "./words.js";

/** @typedef {import("./trend.js").Trend} Trend */

/** @type {(point: Point) => boolean} */
const isAnalog = ({ digital }) => !digital;

/** @type {(point: Point) => HTMLElement} */
export function reading({ problem, text }) {
  if (!problem) return make("span", "reading", text || "");
  return Object.assign(badge(stateOf(problem)), { title: problem.text });
}

/** @type {(point: Point, drawing: Drawing) => HTMLElement} */
function tile(point, { chart, range, span }) {
  const element = make("div", point.problem ? "tile blank" : "tile",
    make("div", "label", make("span", "", point.name || point.point),
      make("small", "", point.name ? point.point : "")),
    make("div", "value", reading(point)), chart,
    make("div", "label", make("small", "", range), make("small", "", span)));

  element.dataset.point = point.point;
  return element;
}

/**
 * @param {Point} point
 * @param {{change: string, totals: string}} activity
 * @param {Drawing | null} drawing
 * @returns {HTMLElement}
 */
function signal(point, { change, totals }, drawing) {
  const element = make("li", point.alarm ? "alarm" : "", lamp(point, ""),
    make("div", "",
      make("div", "", point.name || point.point, " ",
        make("small", "", point.name ? point.point : "")),
      make("small", "change", change), make("small", "totals", totals)),
    make("div", "pulses", ...(!drawing ? [] : [drawing.chart,
      make("div", "label", make("small", "", drawing.range), make("small", "", drawing.span))])));

  element.dataset.point = point.point;
  return element;
}

/**
 * The terminals come first in the answer, and the last of them is AM6. Their lamps borrow the
 * names that the configuration gives them.
 * @type {(points: Point[]) => {terminals: Map<string, Point>, split: number}}
 */
function findTerminals(points) {
  const split = points.findIndex(({ point }) => point === "AM6") + 1;
  const terminals = new Map(points.slice(0, split).map((point) => [point.point, point]));

  for (const { point, name, alarm } of points.slice(split)) {
    const terminal = terminals.get(point);

    if (terminal) {
      terminals.set(point,
        { ...terminal, name: name || terminal.name, alarm: alarm || terminal.alarm });
    }
  }
  return { terminals, split };
}

export class LivePanel {
  /**
   * @param {string} path
   * @param {() => void} redraw
   */
  constructor(path, redraw) {
    this.path = path;
    this.redraw = redraw;
    this.element = make("div", "stack");
    this.recent = new Recent(path);
    this.changes = new Changes();
    this.activity = new Activity(path, this.changes);
    /** @type {SavedTrends | null} null for the last five minutes */
    this.saved = null;
  }

  /**
   * @param {Live} live
   * @returns {void}
   */
  update({ points }) {
    this.changes.update(points);
    this.recent.add(points.filter(isAnalog), Date.now());
  }

  /**
   * @param {Live} live without any value
   * @returns {void}
   */
  lose(live) {
    this.update(live);
    this.activity.lose();
  }

  /**
   * Fetches what the stream does not bring, if it is due.
   * @param {Live} live
   * @returns {void}
   */
  refresh({ points }) {
    const named = points.filter(({ name }) => name);

    if (!this.element.isConnected) return;
    this.activity.update(!this.saved && named.some(({ digital }) => digital));
    if (this.saved) this.saved.update(named.map(({ name }) => name || ""));
  }

  /**
   * @param {Live} live
   * @param {boolean} hasHistory
   * @returns {void}
   */
  draw(live, hasHistory) {
    const range = hasHistory ? chosenRange() : "";

    if (range !== (this.saved ? this.saved.range : ""))
      this.saved = range ? new SavedTrends(this.path, range) : null;
    patch(this.element, ...this.sections(live.plc, live, hasHistory));
  }

  /**
   * Only named points have saved trends, and only named blocks have events.
   * @param {Point} point
   * @param {Trend} [trend] of an analog one
   * @returns {Drawing | null}
   */
  drawingOf({ point, name }, trend) {
    if (name && this.saved) return this.saved.draw(name);
    if (trend) return trend.draw(Date.now());
    return name ? this.activity.draw(point) : null;
  }

  /** @returns {HTMLElement} */
  tools() {
    const failure = this.saved && this.saved.failure();
    const legend = this.saved ? "The line is the mean, and the band the extremes. " : "";

    return make("div", "tools trend-tools",
      failure ? make("p", "warning stopped", sentence(failure)) :
        note(`${legend}Gaps and stripes are time that logod did not see.`),
      rangeChooser(() => this.redraw()));
  }

  /**
   * @param {Plc} plc
   * @param {Points} answer
   * @param {boolean} hasHistory
   * @returns {HTMLElement[]}
   */
  sections(plc, answer, hasHistory) {
    const points = answer.points.map((point) =>
      ({ ...point, tip: this.activity.describe(point.point).tip,
        glows: this.changes.glows(point.point) }));
    const { terminals, split } = findTerminals(points);
    const tiles = points.filter(isAnalog).map((point, index) =>
      tile(point, /** @type {Drawing} */ (this.drawingOf(point, this.recent.trends[index]))));
    const unscaled = tiles.splice(0, points.slice(0, split).filter(isAnalog).length);
    const signals = points.slice(split).filter(({ digital }) => digital).map((point) =>
      signal(point, this.activity.describe(point.point), this.drawingOf(point)));

    return [
      rail(plc, terminals),
      ...(hasHistory && points.some(({ name }) => name) ? [this.tools()] : []),
      ...(tiles.length ? [make("div", "tiles", ...tiles)] : []),
      ...(signals.length ? [card("Signals", make("ul", "signals", ...signals))] : []),
      flags(terminals),
      card("Analog terminals, unscaled", make("div", "tiles small", ...unscaled)),
      ...(answer.complete ? [] :
        [note("The map names more points. They are all under Registers.")]),
    ];
  }
}
