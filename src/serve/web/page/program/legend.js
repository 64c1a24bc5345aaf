// The key to the diagram, drawn with the diagram's own classes.

import { make } from "../dom.js";
import { svg } from "./draw.js";

const d = "M2 7H28";

/** @type {(state: string, classes?: string, ...more: SVGElement[]) => SVGElement} */
const sample = (state, classes = "", ...more) => svg("svg", "", { viewBox: "0 0 30 14" },
  svg("g", `c-wire ${classes}`, { "data-state": state },
    svg("path", "c-halo", { d }), svg("path", "c-line", { d }), ...more));

/** @type {() => HTMLElement} */
export const legend = () => make("ul", "c-legend", ...[
  [sample("on"), "1"],
  [sample("off"), "0"],
  [sample("unknown"), "not known"],
  [sample("known", "c-analog"), "analog"],
  [sample("off", "c-changed"), "just changed"],
  [sample("off", "", svg("circle", "c-bubble", { cx: 24, cy: 7, r: 4.5 })), "negated"],
  [make("b", "", "↺"), "last cycle"],
  [make("b", "", "»"), "elsewhere"],
].map((children) => make("li", "", ...children)),
make("li", "c-hint", "Parameters as last read."),
make("li", "", "Click an output for what feeds it."));
