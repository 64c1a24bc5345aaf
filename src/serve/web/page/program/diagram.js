// The diagram with its tools: the whole circuit, or only what feeds one part of it.

import { button, make, note, setText } from "../dom.js";
import { circuitOf, coneOf, writerOf } from "./circuit.js";
import { drawSheet, measure, svg } from "./draw.js";
import { Figures } from "./figures.js";
import { layOut } from "./layout.js";
import { legend } from "./legend.js";
import { Lights } from "./lights.js";
import { Search } from "./search.js";
import { Viewport, ZOOM_STEP } from "./viewport.js";
import { wiringOf } from "./wiring.js";

const FEW_NETWORKS = 3; // more begin as an overview

/** @type {(text: string, title: string, act: () => void) => HTMLButtonElement} */
const tool = (text, title, act) => Object.assign(button("button", text, act), { title });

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
    /** @type {Network[]} */
    this.networks = [];
    /** @type {Size | null} of the stage at first, so that networks stay where they are */
    this.window = null;
    this.restoreWholeView = () => {};

    this.paper = svg("g", "c-paper");
    this.stage = Object.assign(make("div", "c-stage", svg("svg", "", {}, this.paper)),
      { tabIndex: 0 });
    this.viewport = new Viewport(this.stage, this.paper, (target) => this.tap(target));
    this.search = new Search(() => this.choose(""), (area) => this.viewport.reveal(area));
    this.chooser = make("select");
    this.scope = note("");
    this.back = make("div", "c-back",
      tool("‹ Whole program", "Escape", () => this.goBack()), this.scope);
    this.remarks = make("div", "notes");
    this.element = make("section", "card c-diagram", this.tools(), this.remarks,
      make("div", "c-window", this.back, this.stage), legend());

    this.back.hidden = true;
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
        tool("−", "Zoom out (Ctrl + wheel)", () => this.viewport.zoom(1 / ZOOM_STEP)),
        tool("+", "Zoom in (Ctrl + wheel)", () => this.viewport.zoom(ZOOM_STEP)),
        tool("Fit", "Show all of it", () => this.viewport.fit()),
        tool("⤢", "Fill the window", () => this.element.classList.toggle("c-large"))));
  }

  /**
   * Keeps the view, as most new listings differ only in a parameter. The element must be shown.
   * @param {Program} program
   * @param {Names} names
   * @returns {void}
   */
  show(program, names) {
    const isFirst = !this.window;

    this.circuit = circuitOf(program);
    this.names = names;
    if (this.root && !this.circuit.has(this.root)) this.choose("");
    else this.draw();
    if (isFirst) this.viewport.hold(() => this.startView());
    else this.viewport.renew();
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

    this.window = this.window || this.viewport.size;
    this.lights = new Lights();

    const sheet = layOut(wiringOf(shown, figures), this.window);
    const { elements, drawn } = drawSheet(sheet, this.lights);
    this.lights.show(this.values);
    this.paper.replaceChildren(...elements);
    this.drawn = drawn;
    this.networks = sheet.networks;
    this.viewport.sheet = { width: sheet.width, height: sheet.height };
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
   * @param {Network} network
   * @returns {void}
   */
  read(network) {
    const [first] = network.places.values();

    this.viewport.read(network, network.y + first.y);
  }

  /** @returns {void} */
  startView() {
    if (this.viewport.fitsLegibly) this.viewport.fit();
    else if (!this.root && this.networks.length > FEW_NETWORKS) this.viewport.survey();
    else this.read(this.networks[0]);
  }

  /**
   * @param {string} root "" for the whole program
   * @returns {void}
   */
  choose(root) {
    if (root === this.root) return;
    if (!this.root) this.restoreWholeView = this.viewport.bookmark();
    this.root = root;
    this.search.clear();
    this.draw();
    if (root) this.viewport.hold(() => this.startView());
    else this.restoreWholeView();
  }

  /**
   * Nothing feeds an input, so a click on one finds its other uses. From far off, a click
   * beside the blocks of a network goes to that.
   * @param {Element} target
   * @returns {void}
   */
  tap(target) {
    const hit = this.drawn.find(({ element }) => element.contains(target));
    const writer = hit && hit.figure.kind !== "onward" && writerOf(this.circuit, hit.figure.id);
    const network = this.networks.find((_, i) => this.paper.children[i].contains(target));

    if (writer) this.choose(writer.id);
    else if (network && this.viewport.isFar) this.read(network);
    else if (hit) this.search.find(hit.figure.id);
  }

  /**
   * The button that does this vanishes, and would take the keyboard's focus with it.
   * @returns {void}
   */
  goBack() {
    this.choose("");
    this.stage.focus({ preventScroll: true });
  }

  /** @returns {void} */
  escape() {
    if (this.root) this.goBack();
    else if (this.search.box.value) this.search.clear();
    else this.element.classList.remove("c-large");
  }
}
