// Digital points as lamps.

import { card, make } from "./dom.js";
import { stateOf } from "./words.js";

/** @typedef {Map<string, Point>} Terminals */

/** @type {(point: Point, isLabelled?: boolean) => HTMLElement} */
export function lamp(point, isLabelled = true) {
  const lit = point.alarm ? { kind: "on alarm", sign: "1", word: "Alarm" } :
    { kind: "on", sign: "1", word: "On" };
  const { kind, sign, word } = point.problem ? stateOf(point.problem) :
    point.raw ? lit : { kind: "off", sign: "0", word: "Off" };
  const face = kind === "stopped" ? "–" : sign; // a filled square would look lit
  const glow = !point.glows || point.problem ? "" : point.alarm ? " glow red" : " glow";
  const element = make("span", `lamp ${kind}${glow}`, make("b", "", face));

  if (isLabelled) element.append(make("small", "", point.point));
  if (isLabelled && point.name) element.append(make("span", "name", point.name));
  element.dataset.point = point.point;
  element.title = `${point.point}${point.name ? ` ${point.name}` : ""}: ${word}` +
    (glow ? ", after a short pulse" : "") + (point.tip ? `\n${point.tip}` : "");
  element.setAttribute("role", "img");
  return element;
}

/**
 * Leaves out those that the model lacks.
 * @type {(terminals: Terminals, kind: string, first: number, count: number) => Point[]}
 */
export const range = (terminals, kind, first, count) =>
  Array.from({ length: count }, (_, index) => terminals.get(`${kind}${first + index}`) || [])
    .flat();

/** @type {(classes: string, points: Point[]) => HTMLElement} */
export const lamps = (classes, points) =>
  make("div", points.some(({ name }) => name) ? `${classes} named` : classes,
    ...points.map((point) => lamp(point)));

/** @type {(terminals: Terminals) => HTMLElement} */
export const flags = (terminals) =>
  card("Flags and shift register", lamps("field", range(terminals, "M", 1, 27)),
    lamps("field", range(terminals, "S", 1, 8)));
