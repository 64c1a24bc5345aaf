// Analog values as tiles, each with its trend.

import { arrange, make, patch } from "./dom.js";
import { Editor } from "./setpoint.js";
import { badge, stateOf } from "./words.js";

/** @typedef {import("./writer.js").Writer} Writer */

/** @type {(point: Point) => HTMLElement} */
export function reading({ problem, text }) {
  if (!problem) return make("span", "reading", text || "");
  return Object.assign(badge(stateOf(problem)), { title: problem.text });
}

class Tile {
  /** @param {Writer} writer */
  constructor(writer) {
    this.writer = writer;
    /** @type {Editor | null} made once the point may be changed */
    this.editor = null;
    this.label = make("div", "label");
    this.reading = make("span");
    this.value = make("div", "value");
    this.trend = make("div", "trend");
    this.element = make("div", "tile");
  }

  /**
   * @param {Point} point
   * @param {Drawing} drawing
   * @param {Setpoint | undefined} setpoint
   * @returns {void}
   */
  draw(point, { chart, range, span }, setpoint) {
    if (setpoint && !this.editor) this.editor = new Editor(this.writer, () => this.layOut());
    if (this.editor) this.editor.follow(point, setpoint);

    this.element.dataset.point = point.point;
    this.element.classList.toggle("blank", point.problem !== null);
    patch(this.label, make("span", "", point.name || point.point),
      make("small", "", point.name ? point.point : ""));
    patch(this.reading, reading(point));
    patch(this.trend,
      chart, make("div", "label", make("small", "", range), make("small", "", span)));
    this.layOut();
  }

  /**
   * The form takes the place of the trend, and the present value stays in sight above it.
   * @returns {void}
   */
  layOut() {
    const { editor } = this;
    const usable = editor && editor.setpoint && editor;

    arrange(this.value, this.reading, usable && !usable.isOpen && usable.opener);
    arrange(this.element, this.label, this.value,
      usable && usable.isOpen ? usable.form : this.trend, editor && editor.outcome.element);
  }
}

export class Tiles {
  /**
   * @param {string} classes
   * @param {Writer} writer
   */
  constructor(classes, writer) {
    this.writer = writer;
    /** @type {Tile[]} */
    this.tiles = [];
    this.element = make("div", classes);
  }

  /**
   * The points are the same each time: a reload begins a new view.
   * @param {Point[]} points
   * @param {Drawing[]} drawings
   * @param {Setpoint[]} setpoints
   * @returns {void}
   */
  draw(points, drawings, setpoints) {
    this.tiles = points.map((_, index) => this.tiles[index] || new Tile(this.writer));
    points.forEach((point, index) => this.tiles[index].draw(point, drawings[index],
      setpoints.find((one) => one.name === point.name && one.point === point.point)));
    arrange(this.element, ...this.tiles.map(({ element }) => element));
  }
}
