// The base module with its display and keys, and the expansion modules that are in use.

import { DrawnDisplay } from "./display.js";
import { arrange, button, make, patch, setText } from "./dom.js";
import { Keypad } from "./keys.js";
import { lamps, range } from "./lamps.js";

/** @typedef {import("./lamps.js").Terminals} Terminals */
/** @typedef {{inputs: Point[], outputs: Point[]}} Expansion */

/** @type {(terminals: Terminals) => Expansion[]} */
const expansionsOf = (terminals) => [0, 1, 2, 3].map((place) => ({
  inputs: range(terminals, "I", 9 + 4 * place, 4),
  outputs: range(terminals, "Q", 5 + 4 * place, 4),
}));

/** @type {(expansion: Expansion) => HTMLElement} */
const drawExpansion = ({ inputs, outputs }) =>
  make("div", "module", lamps("strip", inputs),
    make("div", "face", make("small", "", "Expansion")), lamps("strip outputs", outputs));

export class Rail {
  /**
   * @param {import("./writer.js").Writer} writer
   * @param {() => void} redraw
   */
  constructor(writer, redraw) {
    /** @type {Set<string>} the points whose modules are never folded away */
    this.inSight = new Set();
    this.showsAll = false;
    this.display = new DrawnDisplay(redraw);
    this.keypad = new Keypad(writer);

    this.inputs = make("div");
    this.outputs = make("div");
    this.base = make("div", "module base", this.inputs,
      make("div", "face", this.display.element, this.keypad.functionKeys, this.keypad.cursorKeys,
        make("div", "below", this.display.remarks, this.keypad.lines)),
      this.outputs);
    this.expansions = make("div", "expansions");
    this.fold = button("fold", "", () => {
      this.showsAll = !this.showsAll;
      redraw();
    });
    this.element = make("div", "rail");
  }

  /**
   * @param {string[]} points that are named, or have been seen active
   * @returns {void}
   */
  keepInSight(points) {
    for (const point of points) this.inSight.add(point);
  }

  /**
   * Nothing is folded while the map has more points than were sent, as any of them may be named.
   * @param {Live} live
   * @param {Terminals} terminals
   * @returns {void}
   */
  draw(live, terminals) {
    const all = expansionsOf(terminals);
    const used = all.filter(({ inputs, outputs }) =>
      !live.complete || [...inputs, ...outputs].some(({ point }) => this.inSight.has(point)));
    const unused = all.length - used.length;

    patch(this.inputs, lamps("strip", range(terminals, "I", 1, 8)));
    patch(this.outputs, lamps("strip outputs", range(terminals, "Q", 1, 4)));
    this.display.draw(live);
    this.keypad.draw(terminals);
    patch(this.expansions, ...(this.showsAll ? all : used).map(drawExpansion));
    setText(this.fold, `${this.showsAll ? "Hide" : "Show"} ${unused} unused expansion ` +
      `module${unused === 1 ? "" : "s"}`);
    this.fold.setAttribute("aria-expanded", `${this.showsAll}`);
    arrange(this.element, this.base, this.expansions, unused > 0 && this.fold);
  }
}
