// The choice of how far back trends reach. The browser remembers it.

import { button, make } from "./dom.js";

const KEY = "logod.range";
const RANGES = [["", "5 min"], ["day", "Day"], ["week", "Week"], ["month", "Month"]];

let chosen = "";
try {
  [chosen] = RANGES.find(([range]) => range === localStorage.getItem(KEY)) || RANGES[0];
} catch (error) {
  // A browser may refuse storage. The choice then lasts as long as the page.
}

/**
 * Empty for the last five minutes.
 * @type {() => string}
 */
export const chosenRange = () => chosen;

/** @type {(range: string) => void} */
function choose(range) {
  chosen = range;
  try {
    localStorage.setItem(KEY, range);
  } catch (error) {
    // As above.
  }
}

/** @type {(changed: () => void) => HTMLElement} */
export const rangeChooser = (changed) =>
  make("div", "ranges", ...RANGES.map(([range, title]) => {
    const element = button("", title, () => {
      choose(range);
      changed();
    });

    element.value = range;
    element.setAttribute("aria-pressed", `${range === chosen}`);
    return element;
  }));
