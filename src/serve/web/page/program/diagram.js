// The diagram with its tools: the whole circuit, or only what feeds one part of it.

import { make, note, setText } from "../dom.js";
import { circuitOf, coneOf, writerOf } from "./circuit.js";
import { drawSheet, measure, svg } from "./draw.js";
import { Figures } from "./figures.js";
import { layOut } from "./layout.js";
import { legend } from "./legend.js";
import { Lights } from "./lights.js";
import { Search } from "./search.js";
import { Viewport, ZOOM_STEP } from "./viewport.js";
import { wiringOf } from "./wiring.js";

const SMALLEST_OVERVIEW = 0.12; // the scale at which the captions of networks can still be read

/** @type {(text: string, title: string, act: () => void) => HTMLButtonElement} */
function button(text, title, act) {
  const element = Object.assign(make("button", "button", text), { title });

  element.addEventListener("click", act);
  return element;
}

/** @type {(circuit: Circuit) => number} */
const blockCount = (circuit) => [...circuit.values()].filter(({ block }) => block).length;

export class Diagram {
  constructor() {
    /** @type {Circuit} */
    this.circuit = new Map();
    /** @type {Names} */
    this.names = new Map();
    /** @type {import("./lights.js").Values} */
    this.values = {};
    this.lights = new Lights();
    /** @type {import("./draw.js").Drawn[]} */
    this.drawn = [];
    this.root = ""; // the part whose feeders alone are shown
    this.aspect = 0; // of the stage at first; a later change would rearrange the sheet
    /** @type {import("./viewport.js").Camera | null} to come back to from a part */
    this.wholeView = null;

    this.paper = svg("g", "c-paper");
    this.stage = Object.assign(make("div", "c-stage", svg("svg", "", {}, this.paper)),
      { tabIndex: 0 });
    this.viewport = new Viewport(this.stage, this.paper, (target) => this.tap(target));
    this.search = new Search(() => this.choose(""), (area) => this.viewport.reveal(area));
    this.chooser = make("select");
    this.scope = note("");
    this.back = make("div", "c-back",
      button("‹ Whole program", "Escape", () => this.choose("")), this.scope);
    this.remarks = make("div", "notes");
    this.element = make("section", "card c-diagram", this.tools(), this.remarks,
      make("div", "c-window", this.stage, this.back), legend());

    this.stage.setAttribute("role", "group");
    this.stage.setAttribute("aria-label", "Circuit diagram. Arrows pan, + and - zoom, 0 fits.");
    this.chooser.setAttribute("aria-label", "Show only what feeds");
    this.chooser.addEventListener("change", () => this.choose(this.chooser.value));
    this.element.addEventListener("keydown", ({ key }) => key === "Escape" && this.escape());
  }

  /** @returns {HTMLElement} */
  tools() {
    return make("div", "c-tools", this.search.element, this.chooser,
      make("div", "c-zoom",
        button("−", "Zoom out", () => this.viewport.zoom(1 / ZOOM_STEP)),
        button("+", "Zoom in", () => this.viewport.zoom(ZOOM_STEP)),
        button("Fit", "Show all of it", () => this.viewport.fit()),
        button("⤢", "Fill the window, or go back", () => this.toggleSize())));
  }

  /**
   * Keeps the view, as most new listings differ only in a parameter. The element must be shown.
   * @param {Program} program
   * @param {Names} names
   * @returns {void}
   */
  show(program, names) {
    const { width, height } = this.viewport.size;
    const isFirst = this.aspect === 0;

    this.aspect = this.aspect || width / height || 1;
    this.circuit = circuitOf(program);
    this.names = names;
    if (this.root && !this.circuit.has(this.root)) this.choose("");
    else this.draw();
    if (isFirst) this.startView();
  }

  /**
   * @param {import("./lights.js").Values} values
   * @returns {void}
   */
  light(values) {
    this.values = values;
    this.lights.show(values);
  }

  /** @returns {void} */
  draw() {
    const root = this.circuit.get(this.root);
    const shown = root ? coneOf(this.circuit, root) : this.circuit;
    const figures = new Figures(this.circuit, this.names, measure);
    const sheet = layOut(wiringOf(shown, figures), this.aspect);

    this.lights = new Lights();

    const { elements, drawn } = drawSheet(sheet, this.lights);
    this.lights.show(this.values);
    this.paper.replaceChildren(...elements);
    this.drawn = drawn;
    this.viewport.sheet = { width: sheet.width, height: sheet.height };
    this.viewport.move(this.viewport.camera);
    this.search.use(drawn);
    this.chooser.replaceChildren(new Option("Whole program", ""),
      ...[...this.circuit.keys()].map((id) => new Option(figures.titleOf(id), id)));
    this.chooser.value = this.root;
    this.back.hidden = !root;
    if (!root) return;
    drawn[0].element.classList.add("c-root");
    setText(this.scope, `What feeds ${figures.titleOf(root.id)}: ` +
      `${blockCount(shown)} of ${blockCount(this.circuit)} blocks`);
  }

  /**
   * All of the sheet if that tells something, and otherwise its first part at a size to read.
   * @returns {void}
   */
  startView() {
    const { viewport } = this;
    const isOverview = !this.root && this.paper.childElementCount > 3 &&
      viewport.fitScale >= SMALLEST_OVERVIEW;

    viewport.fit();
    if (!viewport.fitsLegibly && !isOverview) viewport.reveal(this.drawn[0].area);
  }

  /**
   * @param {string} root "" for the whole program
   * @returns {void}
   */
  choose(root) {
    if (root === this.root) return;
    if (!this.root) this.wholeView = this.viewport.camera;
    this.root = root;
    this.search.clear();
    this.draw();
    if (this.wholeView && !root) this.viewport.move(this.wholeView);
    else this.startView();
  }

  /**
   * Nothing feeds an input, so a click on one finds its other uses.
   * @param {Element} target
   * @returns {void}
   */
  tap(target) {
    const hit = this.drawn.find(({ element }) => element.contains(target));
    const writer = hit && hit.figure.kind !== "onward" && writerOf(this.circuit, hit.figure.id);

    if (writer) this.choose(writer.id);
    else if (hit) this.search.find(hit.figure.id);
  }

  /** @returns {void} */
  toggleSize() {
    const { viewport } = this;
    const [before, { x, y, scale }] = [viewport.size, viewport.camera];
    const wasFitted = scale === viewport.fitScale;

    this.element.classList.toggle("c-large");

    const { width, height } = viewport.size;
    const [right, down] = [(width - before.width) / 2, (height - before.height) / 2];
    if (wasFitted) viewport.fit();
    else viewport.move({ x: x + right, y: y + down, scale });
  }

  /** @returns {void} */
  escape() {
    if (this.root) this.choose("");
    else if (this.search.box.value) this.search.clear();
    else if (this.element.classList.contains("c-large")) this.toggleSize();
  }
}
