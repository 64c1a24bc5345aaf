// The last minutes of one value. Where there was no value, there is no line.

import { TRUST_MS } from "./daemon.js";

const SPAN_MS = 5 * 60e3;
const LEAST_SPAN_MS = 60e3;
const [WIDTH, HEIGHT, MARGIN] = [300, 60, 4];

/** @typedef {{at: number, value: number, text: string, followsGap: boolean}} Sample */

/** @type {(tag: string, attributes: Record<string, string>) => SVGElement} */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);

  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

export class Trend {
  constructor() {
    /** @type {Sample[]} */
    this.samples = [];
    this.isBroken = true;
  }

  /**
   * @param {Point} point
   * @param {number} now
   * @returns {void}
   */
  add({ value, text }, now) {
    this.samples = this.samples.filter(({ at }) => at <= now && now - at < SPAN_MS);

    const last = this.samples[this.samples.length - 1];
    const followsGap = this.isBroken || !last || now - last.at > TRUST_MS;
    if (value !== null) this.samples.push({ at: now, value, text: text || "", followsGap });
    this.isBroken = value === null;
  }

  /**
   * The time axis grows by whole minutes, so that a page just opened has something to show.
   * @param {number} now
   * @returns {{chart: SVGElement, range: string, span: string}}
   */
  draw(now) {
    const chart = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" });
    if (this.samples.length === 0) return { chart, range: "", span: "" };

    const low = this.samples.reduce((a, b) => (b.value < a.value ? b : a));
    const high = this.samples.reduce((a, b) => (b.value > a.value ? b : a));
    const minutes = Math.max(1, Math.ceil((now - this.samples[0].at) / LEAST_SPAN_MS));
    const steps = this.samples.map(({ at, value, followsGap }) => {
      const share = low === high ? 0.5 : (value - low.value) / (high.value - low.value);
      const x = WIDTH * (1 - (now - at) / (minutes * LEAST_SPAN_MS));
      const y = HEIGHT - MARGIN - share * (HEIGHT - 2 * MARGIN);

      return `${followsGap ? "M" : "L"}${x.toFixed(1)} ${y.toFixed(1)}${followsGap ? "h0" : ""}`;
    });

    // "18 °C" and "23 °C" become "18–23 °C".
    const from = low.text.startsWith(`${low.value} `) ? low.value : low.text;
    const range = low === high ? "" : `${from}${low.value < 0 ? " to " : "–"}${high.text}`;

    chart.append(shape("path", { d: steps.join("") }));
    return { chart, range, span: `${minutes} min` };
  }
}
