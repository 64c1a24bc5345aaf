// The drawn display: the message that the PLC shows, and a way through the others that are active.

import { arrange, button, make, patch, setText } from "./dom.js";
import { sentence, stateOfPlc } from "./words.js";

const NARROW_LINE = 16; // characters that fit in the larger type

/** @type {Display} */
const NOT_TOLD = { state: "unknown", block: null, lines: [], text: null, messages: [] };

/**
 * @typedef {object} Picture
 * @property {string} kind
 * @property {string} title
 * @property {HTMLElement[]} rows
 * @property {string[]} remarks
 */

/** @type {(text: string) => string[]} */
const characters = (text) => Array.from(text);

/** @type {(line: string, marks: Mark[]) => HTMLElement} */
function markedLine(line, marks) {
  const rest = characters(line);
  const row = make("div");

  for (const { column, length, text } of [...marks].sort((a, b) => b.column - a.column)) {
    const stretch = rest.splice(column);

    row.prepend(Object.assign(make("mark", "", stretch.slice(0, length).join("")), { title: text }),
      stretch.slice(length).join(""));
  }
  row.prepend(rest.join(""));
  return row;
}

/** @type {(message: ActiveMessage, remark: string) => Picture} */
function messagePicture({ block, name, active, lines, marks }, remark) {
  const isNarrow = (lines || []).every((line) => characters(line).length <= NARROW_LINE);

  return {
    kind: `message ${active ? "run" : "lost"}${isNarrow ? " narrow" : ""}`,
    title: [block, name, !active && "(not certain)"].filter(Boolean).join(" "),
    rows: !lines ? [make("mark", "", "Text not read")] :
      lines.map((line, index) => markedLine(line, marks.filter((mark) => mark.line === index))),
    remarks: [remark, ...marks.map(({ line, text }) => sentence(`? in line ${line + 1}: ${text}`))],
  };
}

/** @type {(message: ActiveMessage, isCovered: boolean) => Picture} */
const otherPicture = (message, isCovered) => messagePicture(message,
  !message.active ? "It is not known whether this message is active." :
    isCovered ? "This message is active too, but the PLC shows the first." :
      "This message is active, but it is not known whether the PLC shows it.");

/**
 * The plain RUN screen is drawn only when it is known that no message covers it.
 * @type {(plc: Plc, display: Display) => Picture}
 */
function frontPicture(plc, { state, block, text, messages }) {
  const { kind, sign, word } = stateOfPlc(plc);
  const title = `LOGO! ${plc.model || ""}`;
  const remark = text ? sentence(text) : "";
  const message = messages.find((other) => other.block === block);

  if (plc.problem || state === "none")
    return { kind, title, rows: [make("b", "", `${sign} ${word}`)], remarks: [] };
  if (state === "message" && message) return messagePicture(message, remark);
  return { kind: "lost", title, rows: [make("b", "", "? Message unknown")], remarks: [remark] };
}

export class DrawnDisplay {
  /** @param {() => void} redraw */
  constructor(redraw) {
    /** @type {(string | null)[]} the blocks to step through; null is what the PLC shows */
    this.steps = [null];
    /** @type {string | null} */
    this.chosen = null;
    /** @type {string | null} */
    this.front = null;

    /** @type {(sign: string, label: string, by: number) => HTMLElement} */
    const stepper = (sign, label, by) => Object.assign(button("", sign, () => {
      const { steps } = this;

      this.chosen = steps[(steps.indexOf(this.chosen) + by + steps.length) % steps.length];
      redraw();
    }), { ariaLabel: label });

    this.title = make("small");
    this.place = make("small");
    this.stepping = make("span", "stepping",
      stepper("‹", "Previous message", -1), this.place, stepper("›", "Next message", 1));
    this.top = make("div", "caption");
    this.rows = make("div", "rows");
    this.element = make("div", "", this.top, this.rows);
    this.remarks = make("p", "note remarks");
    /** What the PLC shows in one line, for a phone. It leads to the module, further down. */
    this.summary =
      button("strip-line summary", "", () => this.element.scrollIntoView({ block: "center" }));
  }

  /**
   * A new message on the PLC ends the stepping, so that it cannot be missed.
   * @param {Live} live
   * @returns {void}
   */
  draw({ plc, display: told }) {
    const display = (!plc.problem && told) || NOT_TOLD;
    const front = display.state === "message" ? display.block : null;
    const others = display.messages.filter(({ block }) => block !== front);

    this.steps = [null, ...others.map(({ block }) => block)];
    if (front !== this.front || !this.steps.includes(this.chosen)) this.chosen = null;
    this.front = front;

    const first = frontPicture(plc, display);
    const other = others.find(({ block }) => block === this.chosen);
    const words = first.rows.map((row) => (row.textContent || "").trim()).filter(Boolean);

    this.summary.classList.toggle("message", front !== null);
    patch(this.summary, make("b", "", "Display ↓"), make("span", "", words.join(" · ")));
    this.show(other ? otherPicture(other, front !== null) : first);
  }

  /**
   * @param {Picture} picture
   * @returns {void}
   */
  show({ kind, title, rows, remarks }) {
    this.element.className = `display screen ${kind}`;
    setText(this.title, title);
    setText(this.place, `${this.steps.indexOf(this.chosen) + 1} of ${this.steps.length}`);
    arrange(this.top, this.title, this.steps.length > 1 && this.stepping);
    patch(this.rows, ...rows);
    setText(this.remarks, remarks.filter(Boolean).join(" "));
  }
}
