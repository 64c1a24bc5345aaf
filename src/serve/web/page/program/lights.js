// Puts live values on a drawing. Only the elements of a value that has changed are touched.

import { setText } from "../dom.js";

/** A change is marked for this long, so that a pulse of one frame catches the eye. */
const GLOW_MS = 1000;

/** The set time that runs in each `state` of a timer. */
const RUNNING = new Map([[1, "T"], [4, "TH"], [8, "TL"]]);

/**
 * By point; "AI1.text" is the scaled value with its units. Whatever is missing is not known.
 * @typedef {Record<string, number | string | null | undefined>} Values
 * @typedef {(values: Values) => void} Painter
 */

/** @type {(ms: number) => string} */
function elapsed(ms) {
  const [hours, minutes] = [Math.floor(ms / 3600e3), Math.floor(ms / 60e3) % 60];

  if (ms < 60e3) return `${Math.floor(ms / 100) / 10}s`;
  return hours > 0 ? `${hours}h${minutes}m` : `${minutes}m${Math.floor(ms / 1e3) % 60}s`;
}

/** @type {(value: Values[string], signal: Signal, negated: boolean) => string} */
function stateOf(value, { isAnalog }, negated) {
  if (typeof value !== "number") return "unknown";
  if (isAnalog) return "known";
  return (value !== 0) !== negated ? "on" : "off";
}

/**
 * How far a timer has run, or a counter has come towards switching on. 0 if that is not known.
 * @type {(block: Block, values: Values) => number}
 */
function progressOf({ block, function: kind, parameters }, values) {
  const isCount = kind === "counter";
  const goal = parameters[isCount ? "On" : RUNNING.get(Number(values[`${block}.state`])) || ""];
  const value = Number(values[`${block}.${isCount ? "Cnt" : "Ta"}`]) || 0;

  return goal && goal.value ? Math.min(1, value / goal.value) : 0;
}

export class Lights {
  constructor() {
    /** @type {Map<string, {value: Values[string], painters: Painter[]}>} */
    this.watched = new Map();
  }

  /**
   * Everything begins as not known.
   * @param {(string | null)[]} ids
   * @param {Painter} paint
   * @returns {void}
   */
  watch(ids, paint) {
    paint({});
    for (const id of ids) {
      const entry = this.watched.get(id || "") || { value: undefined, painters: [] };

      entry.painters.push(paint);
      if (id) this.watched.set(id, entry);
    }
  }

  /**
   * Keeps the element's `data-state` at "on", "off", "known" (of an analog value) or "unknown".
   * @param {SVGElement} element
   * @param {Signal} signal
   * @param {boolean} negated
   * @returns {SVGElement}
   */
  state(element, signal, negated = false) {
    let timer = 0;

    element.classList.toggle("c-analog", signal.isAnalog);
    this.watch([signal.id], (values) => {
      const old = element.dataset.state;
      const state = stateOf(values[signal.id || ""], signal, negated);
      const isEdge = old !== "unknown" && (state === "on" || state === "off");

      if (state === old) return;
      element.dataset.state = state;
      element.classList.toggle("c-changed", isEdge);
      clearTimeout(timer);
      if (isEdge) timer = setTimeout(() => element.classList.remove("c-changed"), GLOW_MS);
    });
    return element;
  }

  /**
   * @param {SVGElement} element
   * @param {Showing} showing
   * @returns {SVGElement}
   */
  text(element, { id, as }) {
    const key = as === "scaled" ? `${id}.text` : id;

    this.watch([key], (values) => {
      const value = values[key || ""];
      const isKnown = value !== undefined && value !== null;

      element.classList.toggle("c-unknown", !isKnown);
      setText(element, !isKnown ? "?" : as === "time" ? elapsed(Number(value)) : `${value}`);
    });
    return element;
  }

  /**
   * @param {SVGElement} bar at its full width
   * @param {Block} block
   * @returns {SVGElement}
   */
  progress(bar, block) {
    const width = Number(bar.getAttribute("width"));

    this.watch(["Ta", "state", "Cnt"].map((field) => `${block.block}.${field}`),
      (values) => bar.setAttribute("width", (width * progressOf(block, values)).toFixed(1)));
    return bar;
  }

  /**
   * @param {Values} values
   * @returns {void}
   */
  show(values) {
    for (const [id, entry] of this.watched) {
      if (values[id] === entry.value) continue;
      entry.value = values[id];
      for (const paint of entry.painters) paint(values);
    }
  }
}
