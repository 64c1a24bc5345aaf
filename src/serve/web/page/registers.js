// The "Registers" tab. The map is fetched once, and values only for the rows on show.

import { fetchAside } from "./daemon.js";
import { button, make, note, patch, setText, table } from "./dom.js";
import { downloadChooser } from "./download.js";
import { reading } from "./tiles.js";
import { LOST, badge, count, stateOf } from "./words.js";

const PAGE_ROWS = 50;
const HEADINGS = ["Point", "Name", "Register holds", "Table", "Wire address", "1-based", "Type",
  "Access"];

/** @type {(row: Row) => string} */
const placeOf = ({ table: name, address, bit }) => `${name}.${address}.${bit || 0}`;

/** @type {(row: Row) => string} */
const typeOf = ({ type, bit, word_order }) =>
  bit !== null ? `bit ${bit}` : word_order === "little" ? `${type} little` : type;

/** @type {(row: Row) => string} */
const wordsOf = (row) =>
  [row.point, row.name, row.table, row.address, row.number, typeOf(row)].join(" ").toLowerCase();

/**
 * What a Modbus client reads, with the true value beside one that did not fit its type.
 * @type {(point: Point) => HTMLElement}
 */
function held(point) {
  if (!point.register) return reading(point);
  return make("span", "reading", point.register.text,
    ...(point.register.clamped ? [make("small", "clamped", ` clamped from ${point.text}`)] : []));
}

class Registers {
  /**
   * @param {string} path
   * @param {() => void} hurry
   */
  constructor(path, hurry) {
    this.path = path;
    this.hurry = hurry;
    /** @type {{row: Row, words: string}[] | null} */
    this.map = null;
    this.isLoading = false;
    /** @type {Row[]} */
    this.rows = [];
    this.first = 0;

    this.search = Object.assign(make("input"), {
      type: "search", name: "search", placeholder: "Search the map",
      ariaLabel: "Search", oninput: () => this.turnTo(0),
    });
    this.body = make("div", "registers");
    this.place = note("Loading the map…");
    this.back = button("button", "Previous", () => this.turnTo(this.first - PAGE_ROWS));
    this.on = button("button", "Next", () => this.turnTo(this.first + PAGE_ROWS));
    this.element = make("section", "card", make("div", "tools", this.search),
      downloadChooser(path), this.body, make("div", "tools", this.place, this.back, this.on));
  }

  /**
   * A large map may take longer than a value stays fresh, so it is fetched on the side.
   * @returns {Promise<void>}
   */
  async load() {
    this.isLoading = true;
    try {
      /** @type {{plcs: {map: Row[]}[]}} */
      const { plcs } = await fetchAside(`${this.path}/map`);
      const rows = [...plcs[0].map.filter((row) => row.name),
        ...plcs[0].map.filter((row) => !row.name)];

      this.map = rows.map((row) => ({ row, words: wordsOf(row) }));
      this.turnTo(0);
    } catch (error) {
      setText(this.place, "The map did not load. Trying again…");
    }
    this.isLoading = false;
  }

  /**
   * @param {number} first
   * @returns {void}
   */
  turnTo(first) {
    const terms = this.search.value.toLowerCase().split(/\s+/);
    const found = (this.map || []).filter(({ words }) => terms.every((t) => words.includes(t)));

    this.first = first;
    this.rows = found.slice(first, first + PAGE_ROWS).map(({ row }) => row);
    this.back.disabled = first === 0;
    this.on.disabled = first + PAGE_ROWS >= found.length;
    setText(this.place, found.length === 0 ? "No row matches." :
      `${count(first + 1)} to ${count(first + this.rows.length)} of ${count(found.length)}`);
    this.draw(() => "…");
    this.hurry();
  }

  /**
   * @param {(index: number) => Node | string} value
   * @returns {void}
   */
  draw(value) {
    patch(this.body, table(HEADINGS, this.rows.map((row, index) => [row.point, row.name || "",
      value(index), row.table, `${row.address}`, `${row.number}`, typeOf(row), row.access])));
  }

  /**
   * @param {Ask} ask
   * @returns {Promise<void>}
   */
  async refresh(ask) {
    const rows = this.rows;

    if (!this.map && !this.isLoading) this.load();
    if (rows.length === 0) return;

    /** @type {Points} */
    const { points } = await ask(`${this.path}/held?at=${rows.map(placeOf).join()}`);
    if (rows === this.rows) this.draw((index) => held(points[index]));
  }

  /** @returns {void} */
  lose() {
    this.draw(() => badge(stateOf(LOST)));
  }
}

/** @type {(path: string, hurry: () => void) => View} */
export const registersView = (path, hurry) => new Registers(path, hurry);
