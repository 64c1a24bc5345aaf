// How states and numbers are put. Each state has a sign and a word, so none rests on colour.

import { make } from "./dom.js";

/** @typedef {{kind: string, sign: string, word: string}} State */

/** @type {Problem} */
export const LOST = { code: "lost", text: "this page has no contact with logod" };

/** @type {Record<string, State>} */
const STATES = {
  stopped: { kind: "stopped", sign: "■", word: "Stopped" },
  stale: { kind: "stale", sign: "!", word: "Stale" },
  disconnected: { kind: "disconnected", sign: "×", word: "Disconnected" },
  lost: { kind: "lost", sign: "?", word: "Unknown" },
  not_read: { kind: "absent", sign: "–", word: "Not read" },
  running: { kind: "absent", sign: "–", word: "Only in STOP" },
  no_link: { kind: "absent", sign: "–", word: "No such link" },
};

/** @type {(problem: Problem) => State} */
export const stateOf = (problem) =>
  STATES[problem.code] || { kind: "absent", sign: "–", word: "No value" };

/** @type {(plc: Plc) => State} */
export function stateOfPlc({ problem, mode }) {
  if (!problem) return { kind: "run", sign: "►", word: mode === "parameter" ? "RUN, menu" : "RUN" };
  if (problem.code !== "stopped") return stateOf(problem);
  if (!mode) return STATES.stale;
  return { ...STATES.stopped, word: mode === "programming" ? "Programming" : mode };
}

/** @type {(state: State) => HTMLElement} */
export const badge = ({ kind, sign, word }) =>
  make("span", `badge ${kind}`, make("span", "sign", sign), word);

/** @type {(plc: Plc) => Plc} */
export const lostPlc = (plc) =>
  ({ ...plc, mode: null, problem: LOST, links: [], download: false, pin: null });

/** @type {(point: Point) => Point} */
export const lostPoint = (point) =>
  ({ ...point, value: null, raw: null, text: null, problem: LOST });

/** @type {(number: number) => string} */
export const count = (number) => number.toLocaleString("en");

/** @type {(ms: number | null) => string} */
export function duration(ms) {
  if (ms === null) return "–";
  if (ms < 10e3) return `${(ms / 1e3).toFixed(1)} s`;
  if (ms < 120e3) return `${Math.floor(ms / 1e3)} s`;
  if (ms < 7200e3) return `${Math.floor(ms / 60e3)} min`;
  return ms < 172800e3 ? `${Math.floor(ms / 3600e3)} h` : `${Math.floor(ms / 86400e3)} days`;
}

/**
 * In the browser's time zone: 2026-03-29 14:05:30
 * @type {(ms: number, withFraction?: boolean) => string}
 */
export const localTime = (ms, withFraction = false) =>
  new Date(ms - new Date(ms).getTimezoneOffset() * 60e3).toISOString()
    .slice(0, withFraction ? 23 : 19).replace("T", " ");

/** @type {(number: number, digits: number) => string} */
export const hex = (number, digits) => number.toString(16).toUpperCase().padStart(digits, "0");

/** @type {(text: string) => string} */
export const sentence = (text) =>
  `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;
