// The newest events of one query. After the first answer, only what is new is fetched.

import { fetchAside } from "./daemon.js";

export const KEPT_WITHOUT_HISTORY = 1000;
const RETRY_MS = 10e3;

export class Feed {
  /**
   * @param {string} path with the beginning of a query
   * @param {number} limit
   */
  constructor(path, limit) {
    this.path = path;
    this.limit = limit;
    /** @type {LogEvent[]} oldest first */
    this.events = [];
    /** @type {Events | null} */
    this.answer = null;
    /** @type {string | null} */
    this.shortfall = null;
    this.wholeAt = 0;
    this.isFull = false; // so there may be older ones
  }

  /**
   * A list with a shortfall is fetched anew now and then, as the disk may have recovered.
   * @returns {Promise<void>}
   */
  async update() {
    const known = this.answer;
    const last = this.shortfall && performance.now() - this.wholeAt > RETRY_MS ? null : known;
    const after = last ? `&after=${last.cursor}` : "";
    /** @type {Events} */
    const answer = await fetchAside(`${this.path}&limit=${this.limit}${after}`);

    // Another call has been answered meanwhile, with the same events.
    if (this.answer !== known) return;

    const mayHaveHole =
      last && !answer.history && answer.cursor - last.cursor > KEPT_WITHOUT_HISTORY;
    const events = [...(last && !mayHaveHole ? this.events : []), ...answer.events];

    if (!last) this.wholeAt = performance.now();
    this.shortfall = answer.shortfall || (last && this.shortfall);
    this.isFull = events.length >= this.limit;
    this.events = events.slice(-this.limit);
    this.answer = answer;
  }
}
