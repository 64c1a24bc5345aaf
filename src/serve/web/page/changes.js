// When the page was told that a bit had changed, so that a pulse too short to see leaves a glow.

import { pageTime } from "./daemon.js";

const SHORT_MS = 600;
const GLOW_MS = 1500;

export class Changes {
  constructor() {
    /** @type {Map<string, number | null>} by point; null while it has no value */
    this.bits = new Map();
    /** @type {Map<string, number>} by point */
    this.changedAt = new Map();
    /** @type {Map<string, number>} by point: when its last short pulse ended */
    this.pulsedAt = new Map();
    this.latestAt = 0; // when any bit last changed, or gained or lost its value
  }

  /**
   * A bit can come several times, and differ where `stretch_ms` keeps it at 1. The first counts.
   * @param {Point[]} points
   * @returns {void}
   */
  update(points) {
    const now = pageTime();
    const bits = points.filter(({ digital }) => digital).reverse();

    for (const [point, raw] of new Map(bits.map((bit) => [bit.point, bit.raw]))) {
      const old = this.bits.get(point);

      if (old === raw) continue;
      this.bits.set(point, raw);
      this.latestAt = now;
      if (old === undefined || old === null || raw === null) continue;
      if (now - this.lastOf(point) < SHORT_MS) this.pulsedAt.set(point, now);
      this.changedAt.set(point, now);
    }
  }

  /**
   * @param {string} point
   * @returns {number}
   */
  lastOf(point) {
    return this.changedAt.get(point) || -Infinity;
  }

  /**
   * @param {string} point
   * @returns {boolean}
   */
  glows(point) {
    return pageTime() - (this.pulsedAt.get(point) || -Infinity) < GLOW_MS;
  }
}
