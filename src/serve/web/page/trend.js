// The last minutes of one value. Where there was no value, there is no line.

import { HEIGHT, MARGIN, WIDTH, canvas, rangeText, shape } from "./chart.js";

const SPAN_MS = 5 * 60e3;
const LEAST_SPAN_MS = 60e3;
const LONGEST_STEP_MS = 3000; // the daemon samples every 2 s

/** @typedef {{at: number, value: number | null, text: string | null}} Sample */
/** @typedef {{at: number, value: number, text: string, followsGap: boolean}} Dot */

export class Trend {
  constructor() {
    /** @type {Sample[]} */
    this.samples = [];
    /** @type {Sample[]} the value on the tile, if it came too soon to be kept */
    this.passing = [];
  }

  /**
   * Those from the daemon's sampler belong before, or between, those that the page has seen.
   * @param {Sample[]} samples
   * @param {number} now
   * @returns {void}
   */
  add(samples, now) {
    this.samples = [...this.samples, ...samples]
      .filter(({ at }) => at <= now && now - at < SPAN_MS)
      .sort((a, b) => a.at - b.at);
  }

  /** @returns {Dot[]} */
  dots() {
    return [...this.samples, ...this.passing].flatMap(({ at, value, text }, index, all) => {
      const last = all[index - 1];
      const followsGap = !last || last.value === null || at - last.at > LONGEST_STEP_MS;

      return value === null ? [] : [{ at, value, text: text || "", followsGap }];
    });
  }

  /**
   * The time axis grows by whole minutes, so that a daemon just started has something to show.
   * @param {number} now
   * @returns {Drawing}
   */
  draw(now) {
    const chart = canvas();
    const dots = this.dots();
    if (dots.length === 0) return { chart, range: "", span: "" };

    const low = dots.reduce((a, b) => (b.value < a.value ? b : a));
    const high = dots.reduce((a, b) => (b.value > a.value ? b : a));
    const minutes = Math.max(1, Math.ceil((now - dots[0].at) / LEAST_SPAN_MS));
    const steps = dots.map(({ at, value, followsGap }) => {
      const share = low === high ? 0.5 : (value - low.value) / (high.value - low.value);
      const x = WIDTH * (1 - (now - at) / (minutes * LEAST_SPAN_MS));
      const y = HEIGHT - MARGIN - share * (HEIGHT - 2 * MARGIN);

      return `${followsGap ? "M" : "L"}${x.toFixed(1)} ${y.toFixed(1)}${followsGap ? "h0" : ""}`;
    });

    chart.append(shape("path", { d: steps.join("") }));
    return { chart, range: low === high ? "" : rangeText(low, high), span: `${minutes} min` };
  }
}
