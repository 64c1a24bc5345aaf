// What is written on a block or a tag and where, and so how large it is.

import { hex } from "../words.js";
import { isBlock, livePoint, outputSignal, terminalSignal } from "./circuit.js";

/** @typedef {(text: string, lettering: Lettering) => number} Measure */

/** Heights and pins are multiples of GRID, so that wires can run straight. */
export const [GRID, ROW] = [12, 24];
export const [BLOCK_MARGIN, HEAD_HEIGHT, LAMP_INSET] = [7, 24, 12];

const [PAD, SPACE, LINE, LAMP_ROOM, NUMBER_ROOM, LIVE_ROOM] = [7, 5, 14, 24, 46, 64];
const LONGEST_NAME = 150;

const GATE_SYMBOLS = new Map([["and", "&"], ["or", "≥1"], ["not", "1"], ["nand", "&"],
  ["nor", "≥1"], ["xor", "=1"], ["and-edge", "&↑"], ["nand-edge", "&↓"]]);

/** Parameters at these values change nothing. */
const NEUTRAL = new Map([["gain", 100], ["offset", 0], ["decimals", 0], ["pulse", 0], ["Start", 0],
  ["acknowledge", 0]]);
const CAM_UNSET = 65535;

/** @type {(block: Block) => string} */
export const functionText = (block) => block.function || `unknown (${hex(block.code, 2)})`;

/** @type {(block: Block) => string[]} */
export const blockTraits = (block) =>
  [...(block.retentive ? ["retentive"] : []), ...(block.protected ? ["protected"] : [])];

/** @type {(block: Block, name: string) => boolean} */
function hasEffect({ parameters }, name) {
  const [, cam] = /^(?:On|Off|Days)(\d)$/.exec(name) || [];

  if (cam) return ["On", "Off"].some((edge) => parameters[edge + cam].value !== CAM_UNSET);
  return parameters[name].value !== NEUTRAL.get(name);
}

/** @type {(part: Part, block: Block) => string[]} */
function detailsOf({ pins, text }, block) {
  const drawn = pins.filter((pin) => pin.isParameter).map((pin) => pin.name);

  if (text.length > 0) drawn.push("text");
  if (!block.function) return ["Its inputs are", "not known"];
  return [
    ...text.map((line) => `“${line}”`),
    ...Object.entries(block.parameters)
      .filter(([name]) => !drawn.includes(name) && hasEffect(block, name))
      .map(([name, parameter]) => `${name} ${parameter.text}`),
    ...blockTraits(block),
  ];
}

/** @type {(circuit: Circuit, id: string) => string} */
function remarkOn(circuit, id) {
  if (id.startsWith("0x")) return "unknown source";
  if (id.startsWith("spare")) return "unknown terminal";
  return isBlock(id) && !circuit.has(id) ? "no such block" : "";
}

export class Figures {
  /**
   * @param {Circuit} circuit
   * @param {Names} names
   * @param {Measure} measure
   */
  constructor(circuit, names, measure) {
    this.circuit = circuit;
    this.names = names;
    this.measure = measure;
  }

  /**
   * @param {string} id
   * @returns {string}
   */
  nameOf(id) {
    const [part, naming] = [this.circuit.get(id), this.names.get(id)];

    return (part && part.block && part.block.name) || (naming && naming.name) ||
      remarkOn(this.circuit, id);
  }

  /**
   * @param {string} id
   * @returns {string}
   */
  titleOf(id) {
    return `${id} ${this.nameOf(id)}`.trim();
  }

  /**
   * @param {Label[]} labels
   * @returns {number} the right end of the longest
   */
  reach(labels) {
    return Math.max(0, ...labels.map(({ x, text, lettering }) =>
      x + this.measure(text, lettering)));
  }

  /**
   * @param {string} id
   * @param {string} mark goes before it
   * @param {number} y
   * @returns {Label[]}
   */
  heading(id, mark, y) {
    const letters = [...this.nameOf(id)];
    const x = PAD + this.measure(mark + id, "id") + SPACE;
    let text = letters.join("");

    while (this.measure(text, "name") > LONGEST_NAME && letters.pop())
      text = `${letters.join("")}…`;
    return [{ text: mark + id, lettering: "id", x: PAD, y }, { text, lettering: "name", x, y }];
  }

  /**
   * @param {FigureKind} kind
   * @param {string} id
   * @returns {Figure} with nothing on it, one row high
   */
  blank(kind, id) {
    const [naming, title] = [this.names.get(id), this.titleOf(id)];

    return {
      kind, id, title, tip: title, block: null, signal: null, labels: [], pins: [],
      isAlarm: naming !== undefined && naming.isAlarm,
      width: 0, height: ROW, outY: GRID, innerY: GRID,
    };
  }

  /**
   * A row with a point's name and value. An analog one with units gets a second row for them.
   * @param {FigureKind} kind
   * @param {Signal} signal
   * @param {string} mark
   * @returns {Figure}
   */
  tag(kind, signal, mark = "") {
    const { id, from, isAnalog } = signal;
    const labels = this.heading(from, mark, GRID);
    const naming = id === from && this.names.get(from);
    const width = Math.ceil(this.reach(labels)) + (isAnalog ? NUMBER_ROOM : LAMP_ROOM);
    const value = { text: "", x: width - PAD, y: GRID, isRight: true };
    const height = isAnalog && naming && naming.units ? ROW + GRID : ROW;

    if (isAnalog) labels.push({ ...value, lettering: "number", shows: { id, as: "number" } });
    if (height > ROW)
      labels.push({ ...value, y: GRID + LINE, lettering: "detail", shows: { id, as: "scaled" } });
    return { ...this.blank(kind, from), signal, labels, width, height };
  }

  /**
   * An open connector has no value of its own.
   * @param {Part} part
   * @returns {Figure}
   */
  output({ id, pins }) {
    const figure = { ...this.tag("output", terminalSignal(id)), pins: [{ ...pins[0], y: GRID }] };

    if (!/^(X|spare)/.test(id)) return figure;
    return { ...figure, signal: null, width: figure.width - LAMP_ROOM + PAD };
  }

  /**
   * @param {string} id
   * @param {string[]} readers
   * @returns {Figure}
   */
  onward(id, readers) {
    const text = `to ${readers.length > 2 ? `${readers.length} blocks` : readers.join(", ")}`;
    /** @type {Label[]} */
    const labels = [{ text, lettering: "function", x: PAD, y: GRID }];
    const width = Math.ceil(this.reach(labels)) + 2 * PAD;

    return { ...this.blank("onward", id), labels, width, tip: `To ${readers.join(", ")}` };
  }

  /**
   * @param {Part} part
   * @param {Block} block
   * @returns {Figure}
   */
  block(part, block) {
    const symbol = GATE_SYMBOLS.get(block.function || "");
    const top = symbol ? 4 * GRID : 5 * GRID;
    const pins = part.pins.filter((pin) => pin.signal || !symbol)
      .map((pin, row) => ({ ...pin, y: top + row * ROW }));
    const heading = this.heading(part.id, "", BLOCK_MARGIN + HEAD_HEIGHT / 2);
    /** @type {Label[]} */
    const left = pins.map(({ name, y }) => ({ text: name, lettering: "detail", x: PAD, y }));
    const right = symbol ? gateLabels(symbol, block, top) : detailLabels(part, block, top);
    /** @type {Label[]} */
    const subtitle = symbol ? [] :
      [{ text: functionText(block), lettering: "function", x: PAD, y: top - 18 }];
    const width = Math.ceil(Math.max(this.reach(heading) + LAMP_ROOM, this.reach(subtitle) + PAD,
      this.reach(left) + 2 * SPACE + this.reach(right) + PAD, LIVE_ROOM + LAMP_ROOM));
    const lastY = Math.max(top, ...[...left, ...right].map(({ y }) => y));
    const live = liveLabels(block, onGrid(lastY + LINE), width);
    const innerY = live.length > 0 ? live[0].y : Math.max(onGrid(lastY), top + GRID);

    return {
      ...this.blank("block", part.id), block, pins, width, innerY, outY: top,
      signal: outputSignal(block),
      tip: tipOf(this.titleOf(part.id), block),
      height: onGrid((live.length > 0 ? innerY : lastY) + 10 + BLOCK_MARGIN),
      labels: [...heading, ...subtitle, ...left, ...live,
        ...right.map((label) => ({ ...label, x: width - PAD, isRight: true }))],
    };
  }
}

/** @type {(y: number) => number} */
const onGrid = (y) => Math.ceil(y / GRID) * GRID;

/** @type {(title: string, block: Block) => string} */
const tipOf = (title, block) => [title, functionText(block),
  ...Object.entries(block.parameters).map(([name, { text }]) => `${name} = ${text}`)].join("\n");

/** @type {(symbol: string, block: Block, y: number) => Label[]} */
const gateLabels = (symbol, block, y) => [
  { text: symbol, lettering: "symbol", x: 0, y },
  { text: functionText(block), lettering: "function", x: 0, y: y + 19 },
];

/** @type {(part: Part, block: Block, y: number) => Label[]} */
const detailLabels = (part, block, y) => detailsOf(part, block)
  .map((text, line) => ({ text, lettering: "detail", x: 0, y: y + line * LINE }));

/** @type {(block: Block, y: number, width: number) => Label[]} */
function liveLabels(block, y, width) {
  const id = livePoint(block);
  const isCount = block.function === "counter";

  return !id ? [] : [
    { text: isCount ? "Count" : "Ta", lettering: "function", x: PAD, y },
    { text: "", lettering: "number", x: width - PAD, y, isRight: true,
      shows: { id, as: isCount ? "number" : "time" } },
  ];
}
