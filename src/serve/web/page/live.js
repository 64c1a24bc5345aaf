// The "Live" tab: alarms, the modules, values with their trends, and named signals.

import { Actions } from "./actions.js";
import { Activity } from "./activity.js";
import { Changes } from "./changes.js";
import { arrange, card, make, note, patch } from "./dom.js";
import { flags, lamp } from "./lamps.js";
import { namesOf } from "./names.js";
import { Rail } from "./rail.js";
import { chosenRange, rangeChooser } from "./range.js";
import { Recent } from "./recent.js";
import { SavedTrends } from "./saved.js";
import { Tiles } from "./tiles.js";
import { sentence } from "./words.js";

/** @typedef {import("./trend.js").Trend} Trend */

/** @type {(point: Point) => boolean} */
const isAnalog = ({ digital }) => !digital;

/**
 * It is always there and one line high, so that an alarm moves no key from under a finger.
 * @type {(alarms: Point[], isComplete: boolean) => HTMLElement}
 */
function alarmLine(alarms, isComplete) {
  const active = alarms.filter(({ raw }) => raw)
    .map(({ name, point }) => (name ? `${name} (${point})` : point));
  const unknown = alarms.filter(({ problem }) => problem).length;

  if (active.length) {
    return make("p", "strip-line alarms active",
      make("b", "", `${active.length} alarm${active.length === 1 ? "" : "s"}`,
        unknown ? `, ${unknown} unknown` : ""),
      make("span", "", active.join(" · ")));
  }
  if (unknown) return make("p", "strip-line alarms lost", make("b", "", "? Alarms unknown"));
  return make("p", "strip-line alarms",
    make("b", "", isComplete ? "No alarm" : "No alarm among the signals below"));
}

/**
 * @param {Point} point
 * @param {{change: string, totals: string}} activity
 * @param {Drawing | null} drawing
 * @returns {HTMLElement}
 */
function signal(point, { change, totals }, drawing) {
  const element = make("li", point.alarm ? "alarm" : "", lamp(point, false),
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
 * The terminals come first in the answer, and the last of them is AM6.
 * @type {(points: Point[]) => {terminals: Map<string, Point>, split: number}}
 */
function findTerminals(points) {
  const split = points.findIndex(({ point }) => point === "AM6") + 1;
  const names = namesOf(points);
  const terminals = new Map(points.slice(0, split).map((terminal) => {
    const { name, isAlarm } = names.get(terminal.point) || { name: null, isAlarm: false };

    return [terminal.point, { ...terminal, name, alarm: isAlarm }];
  }));

  return { terminals, split };
}

export class LivePanel {
  /**
   * @param {string} path
   * @param {import("./writer.js").Writer} writer
   * @param {() => void} redraw
   */
  constructor(path, writer, redraw) {
    this.path = path;
    this.redraw = redraw;
    this.recent = new Recent(path);
    this.changes = new Changes();
    this.activity = new Activity(path, this.changes);
    /** @type {SavedTrends | null} null for the last five minutes */
    this.saved = null;

    this.rail = new Rail(writer, redraw);
    this.actions = new Actions(writer);
    this.named = new Tiles("tiles", writer);
    this.unscaled = new Tiles("tiles small", writer);
    this.unscaledCard = card("Analog terminals, unscaled", this.unscaled.element);
    this.alarms = make("div");
    this.trendTools = make("div");
    this.machine = make("div", "stack machine");
    this.values = make("div", "stack values");
    this.columns = make("div", "columns", this.values, this.machine);
    this.rest = make("div", "stack");
    this.element = make("div", "stack live");
  }

  /**
   * @param {Live} live
   * @returns {void}
   */
  update({ points, controls }) {
    this.changes.update(points);
    this.recent.add(points.filter(isAnalog), Date.now());
    this.rail.keepInSight(points.filter(({ raw }) => raw).map(({ point }) => point));
    this.rail.keypad.permit(controls ? controls.keys : []);
  }

  /**
   * @param {Live} live without any value
   * @returns {void}
   */
  lose(live) {
    this.update(live);
    this.activity.lose();
    this.leave();
  }

  /**
   * Lets go of the keys, and takes back an open question.
   * @returns {void}
   */
  leave() {
    this.rail.keypad.letGo();
    this.actions.cancel();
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

    const points = live.points.map((point) =>
      ({ ...point, tip: this.activity.describe(point.point).tip,
        glows: this.changes.glows(point.point) }));
    const { terminals, split } = findTerminals(points);
    const configured = points.slice(split);
    const alarms = configured.filter(({ alarm }) => alarm);
    const hasValues = configured.some(isAnalog);
    const hasRanges = hasHistory && points.some(({ name }) => name);

    this.drawMachine(live, terminals, configured);
    this.drawTiles(live, points.slice(0, split).filter(isAnalog), configured.filter(isAnalog));
    patch(this.alarms, alarmLine(alarms, live.complete));
    patch(this.trendTools, this.tools());
    patch(this.rest, ...this.signals(configured), flags(terminals), ...(live.complete ? [] :
      [note("The map names more points. They are all under Registers.")]));

    this.values.classList.toggle("named", hasValues);
    arrange(this.values,
      hasValues ? this.named.element : this.unscaledCard, hasRanges && this.trendTools);
    arrange(this.element, alarms.length > 0 && this.alarms, hasValues && this.rail.display.summary,
      this.columns, this.rest, hasValues && this.unscaledCard);
  }

  /**
   * @param {Live} live
   * @param {Map<string, Point>} terminals
   * @param {Point[]} configured
   * @returns {void}
   */
  drawMachine(live, terminals, configured) {
    this.rail.keepInSight(configured.map(({ point }) => point.split(".")[0]));
    this.rail.keepInSight(this.activity.usedBits());
    this.rail.draw(live, terminals);
    this.actions.draw(live);
    arrange(this.machine, this.rail.element, this.actions.hasAny() && this.actions.element);
  }

  /**
   * The trends are those of the terminals, and then those of the configured points.
   * @param {Live} live
   * @param {Point[]} terminals
   * @param {Point[]} configured
   * @returns {void}
   */
  drawTiles({ controls }, terminals, configured) {
    const drawings = [...terminals, ...configured].map((point, index) =>
      /** @type {Drawing} */ (this.drawingOf(point, this.recent.trends[index])));

    this.unscaled.draw(terminals, drawings, []);
    this.named.draw(configured, drawings.slice(terminals.length),
      controls ? controls.setpoints : []);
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
   * Alarms come first, whether or not they are active, so that no row jumps.
   * @param {Point[]} configured
   * @returns {HTMLElement[]}
   */
  signals(configured) {
    const bits = configured.filter(({ digital }) => digital);
    const rows = [...bits.filter(({ alarm }) => alarm), ...bits.filter(({ alarm }) => !alarm)]
      .map((point) => signal(point, this.activity.describe(point.point), this.drawingOf(point)));

    return rows.length ? [card("Signals", make("ul", "signals", ...rows))] : [];
  }
}
