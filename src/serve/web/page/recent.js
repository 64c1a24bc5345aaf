// The trends of one PLC. What the page has not seen for itself, it gets from the daemon.

import { fetchAside } from "./daemon.js";
import { Trend } from "./trend.js";
import { LOST } from "./words.js";

const STEP_MS = 400;

export class Recent {
  /** @param {string} path */
  constructor(path) {
    this.path = path;
    /** @type {Trend[]} one for each analog point, in their order */
    this.trends = [];
    this.seenAt = 0;
    /** @type {number | null} from when on the page has missed something */
    this.missedFrom = 0;
    this.isLoading = false;
  }

  /**
   * @param {Point[]} analog
   * @param {number} now
   * @returns {void}
   */
  add(analog, now) {
    if (this.trends.length === 0) this.trends = analog.map(() => new Trend());
    if (analog.some(({ problem }) => problem === LOST)) {
      this.miss(this.seenAt);
      return;
    }

    // Messages can come with every image. Only the beginning of a gap must not be passed over.
    const isDue = Math.abs(now - this.seenAt) >= STEP_MS;
    analog.forEach(({ value, text }, i) => {
      const samples = [{ at: now, value, text }];
      const isKept = isDue || value === null;

      if (isKept) this.trends[i].add(samples, now);
      this.trends[i].passing = isKept ? [] : samples;
    });
    if (isDue) this.seenAt = now;
    if (this.missedFrom !== null && !this.isLoading) this.load(this.missedFrom, now);
  }

  /**
   * @param {number} from
   * @returns {void}
   */
  miss(from) {
    if (this.missedFrom === null || from < this.missedFrom) this.missedFrom = from;
  }

  /**
   * It may take longer than a value stays fresh, so it is fetched on the side.
   * @param {number} from
   * @param {number} now
   * @returns {Promise<void>}
   */
  async load(from, now) {
    const limit = from ? `?limit=${Math.max(0, Math.ceil((now - from) / 1e3))}` : "";

    this.missedFrom = null;
    this.isLoading = true;
    try {
      /** @type {Trends} */
      const { uptime_ms, trends } = await fetchAside(`${this.path}/trends${limit}`);

      trends.forEach(({ samples }, index) => this.trends[index].add(samples
        .map(([uptime, value, text]) => ({ at: now - (uptime_ms - uptime), value, text }))
        .filter(({ at }) => at > from && at < now), Date.now()));
    } catch (error) {
      this.miss(from);
    }
    this.isLoading = false;
  }
}
