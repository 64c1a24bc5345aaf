// Digital points as lamps, laid out like the base module with its expansion modules beside it.

import { card, make } from "./dom.js";
import { stateOf, stateOfPlc } from "./words.js";

/** @typedef {Map<string, Point>} Terminals */

/** @type {(point: Point, label?: string) => HTMLElement} */
export function lamp(point, label = point.point) {
  const lit = point.alarm ? { kind: "on alarm", sign: "1", word: "Alarm" } :
    { kind: "on", sign: "1", word: "On" };
  const { kind, sign, word } = point.problem ? stateOf(point.problem) :
    point.raw ? lit : { kind: "off", sign: "0", word: "Off" };
  const face = kind === "stopped" ? "–" : sign; // a filled square would look lit
  const glow = !point.glows || point.problem ? "" : point.alarm ? " glow red" : " glow";
  const element = make("span", `lamp ${kind}${glow}`,
    make("b", "", face), make("small", "", label));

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
const range = (terminals, kind, first, count) =>
  Array.from({ length: count }, (_, index) => terminals.get(`${kind}${first + index}`) || [])
    .flat();

/** @type {(classes: string, points: Point[]) => HTMLElement} */
const lamps = (classes, points) => make("div", classes, ...points.map((point) => lamp(point)));

/** @type {(plc: Plc, terminals: Terminals) => HTMLElement} */
function baseModule(plc, terminals) {
  const { kind, sign, word } = stateOfPlc(plc);

  return make("div", "module base",
    lamps("strip", range(terminals, "I", 1, 8)),
    make("div", "face",
      make("div", "",
        make("div", `display ${kind}`,
          make("small", "", `LOGO! ${plc.model || ""}`), make("b", "", `${sign} ${word}`)),
        lamps("keys", range(terminals, "F", 1, 4))),
      lamps("keys cursor", range(terminals, "C", 1, 4))),
    lamps("strip", range(terminals, "Q", 1, 4)));
}

/** @type {(terminals: Terminals, place: number) => HTMLElement} */
const expansion = (terminals, place) =>
  make("div", "module",
    lamps("strip", range(terminals, "I", 9 + 4 * place, 4)),
    make("div", "face", make("small", "", "Expansion")),
    lamps("strip", range(terminals, "Q", 5 + 4 * place, 4)));

/** @type {(plc: Plc, terminals: Terminals) => HTMLElement} */
export const rail = (plc, terminals) =>
  make("div", "rail", baseModule(plc, terminals),
    ...[0, 1, 2, 3].map((place) => expansion(terminals, place)));

/** @type {(terminals: Terminals) => HTMLElement} */
export const flags = (terminals) =>
  card("Flags and shift register", lamps("field", range(terminals, "M", 1, 27)),
    lamps("field", range(terminals, "S", 1, 8)));
