// The search box: marks the figures that match, and steps through them.

import { make, setText } from "../dom.js";

/** @typedef {import("./draw.js").Drawn} Drawn */

/**
 * "B1" finds B1 and not B10. A block or an output comes before the tags that stand for it.
 * @type {(drawn: Drawn[], query: string) => Drawn[]}
 */
function matches(drawn, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const named = drawn.filter(({ figure }) => figure.kind !== "onward" && words.length > 0);
  const exact = named.filter(({ figure }) => figure.id.toLowerCase() === words.join(" "));
  /** @type {(one: Drawn) => boolean} */
  const hasWords = ({ figure: { title, block } }) => words.every((word) =>
    `${title} ${(block && block.function) || ""}`.toLowerCase().includes(word));
  /** @type {(one: Drawn) => number} */
  const rank = ({ figure }) => Number(figure.kind === "jump");

  return (exact.length > 0 ? exact : named.filter(hasWords)).sort((a, b) => rank(a) - rank(b));
}

export class Search {
  /**
   * @param {() => void} begin comes before each new search
   * @param {(area: Area) => void} reveal
   */
  constructor(begin, reveal) {
    this.begin = begin;
    this.reveal = reveal;
    this.box = Object.assign(make("input"),
      { type: "search", placeholder: "Find a block, name or terminal" });
    this.next = Object.assign(make("button", "button"), { title: "Next match", hidden: true });
    this.element = make("div", "c-search", this.box, this.next);
    /** @type {Drawn[]} */
    this.drawn = [];
    /** @type {Drawn[]} */
    this.found = [];
    this.current = 0;

    this.box.setAttribute("aria-label", this.box.placeholder);
    this.box.addEventListener("input", () => this.find(this.box.value));
    this.box.addEventListener("keydown", ({ key, shiftKey }) => {
      if (key === "Enter") this.step(shiftKey ? -1 : 1);
    });
    this.next.addEventListener("click", () => this.step(1));
  }

  /**
   * Marks the matches in a new drawing, and leaves the view where it is.
   * @param {Drawn[]} drawn
   * @returns {void}
   */
  use(drawn) {
    this.drawn = drawn;
    this.found = matches(drawn, this.box.value);
    if (this.current >= this.found.length) this.current = 0;
    this.mark();
  }

  /** @returns {void} */
  clear() {
    this.box.value = "";
    this.use(this.drawn);
  }

  /**
   * @param {string} query
   * @returns {void}
   */
  find(query) {
    this.begin();
    this.box.value = query;
    this.current = 0;
    this.use(this.drawn);
    this.step(0);
  }

  /**
   * @param {number} by
   * @returns {void}
   */
  step(by) {
    if (this.found.length === 0) return;
    this.current = (this.current + by + this.found.length) % this.found.length;
    this.mark();
    this.reveal(this.found[this.current].area);
  }

  /** @returns {void} */
  mark() {
    const { found, current, next } = this;

    for (const one of this.drawn) {
      one.element.classList.toggle("c-found", found.includes(one));
      one.element.classList.toggle("c-current", one === found[current]);
    }
    next.hidden = this.box.value.trim() === "";
    next.disabled = found.length < 2;
    setText(next, found.length > 0 ? `${current + 1} of ${found.length} ›` : "None");
  }
}
