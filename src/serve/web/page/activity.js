// What the bits of one PLC have been doing: their counters, their last changes, and their pulses.

import { fetchAside, pageTime } from "./daemon.js";
import { Feed } from "./feed.js";
import { PULSES_MS, drawPulses, findLevels } from "./pulses.js";
import { count, duration, localTime } from "./words.js";

const BUSY_MS = 1900; // between two requests while bits change
const QUIET_MS = 10e3;
const OVERDUE_MS = QUIET_MS + 3000;
const MOST_EVENTS = 2000;

/** @typedef {{counters: Counters, bits: Map<string, Bit>, askedAt: number}} Snapshot */

/** @type {(counters: Counters, point: string) => Sight} */
const sightOf = (counters, point) => (point.startsWith("B") ? counters.blocks : counters.terminals);

/** @type {(seconds: number) => string} */
const runTime = (seconds) =>
  (seconds < 3600 ? duration(seconds * 1e3).replace(".0", "") :
    `${count(Math.floor(seconds / 360) / 10)} h`);

/**
 * A change that the first image after a gap has brought may be of any time in that gap.
 * @type {(bit: Bit, sight: Sight) => boolean}
 */
const changedUnseen = ({ changed_ms }, { seen }) =>
  seen.some(([from]) => changed_ms !== null && Math.abs(from - changed_ms) <= 1);

/** @type {(path: string) => Feed} */
const pulseFeed = (path) =>
  new Feed(`${path}/events?kind=change,gap&since=${PULSES_MS / 1e3}s`, MOST_EVENTS);

export class Activity {
  /**
   * @param {string} path
   * @param {import("./changes.js").Changes} changes
   */
  constructor(path, changes) {
    this.path = path;
    this.changes = changes;
    this.feed = pulseFeed(path);
    /** @type {Snapshot | null} */
    this.latest = null;
    /** @type {Snapshot | null} the newest for whose time the feed has every event */
    this.explained = null;
    this.askedAt = -Infinity;
    this.isCounting = false;
    this.isExplaining = false;
  }

  /**
   * @param {boolean} wantsPulses
   * @returns {Promise<void>}
   */
  async update(wantsPulses) {
    const askedAt = pageTime();
    const isBehind = !this.latest || this.changes.latestAt >= this.askedAt ||
      (wantsPulses && this.explained !== this.latest);

    if (this.isCounting || askedAt - this.askedAt < (isBehind ? BUSY_MS : QUIET_MS)) return;
    this.askedAt = askedAt;
    this.isCounting = true;
    /** @type {Counters | null} */
    const counters = await fetchAside(`${this.path}/counters`).catch(() => null);
    this.isCounting = false;
    this.latest = counters &&
      { counters, askedAt, bits: new Map(counters.counters.map((bit) => [bit.point, bit])) };
    if (this.latest && wantsPulses && !this.isExplaining) this.explain(this.latest);
  }

  /**
   * @param {Snapshot} snapshot
   * @returns {Promise<void>}
   */
  async explain(snapshot) {
    // The feed reaches back five minutes, so after a long pause it would have a hole.
    if (this.explained && snapshot.askedAt - this.explained.askedAt > PULSES_MS / 2) {
      this.feed = pulseFeed(this.path);
      this.explained = null;
    }

    const { answer } = this.feed;

    this.isExplaining = true;
    try {
      if (!answer || answer.cursor < snapshot.counters.cursor) await this.feed.update();
      this.explained = snapshot;
    } catch (error) {
      // The last snapshot ages, and the time since then is drawn as unknown.
    }
    this.isExplaining = false;
  }

  /** @returns {void} */
  lose() {
    this.latest = null;
  }

  /**
   * The bits that have been 1 at some time, as far as logod has counted.
   * @returns {string[]}
   */
  usedBits() {
    return (this.latest ? this.latest.counters.counters : [])
      .filter(({ rises, on_time, changed_ms, last_seen }) =>
        rises || on_time || last_seen || changed_ms !== null)
      .map(({ point }) => point);
  }

  /**
   * Each text is empty if it is not known.
   * @param {string} point
   * @returns {{tip: string, change: string, totals: string}}
   */
  describe(point) {
    const { latest } = this;
    const bit = latest && latest.bits.get(point);
    if (!latest || !bit || pageTime() - latest.askedAt > OVERDUE_MS)
      return { tip: "", change: "", totals: "" };

    const sight = sightOf(latest.counters, point);
    const totals = bit.rises === null || bit.on_time === null ? "" :
      `${count(bit.rises)} rise${bit.rises === 1 ? "" : "s"} · total ${runTime(bit.on_time)} on`;
    if (this.changes.lastOf(point) >= latest.askedAt)
      return { tip: "", change: "has just changed", totals };

    const before = bit.changed_ms === null ? sight.first_ms : bit.changed_ms;
    if (before === null) return { tip: "", change: "", totals };

    const time = localTime(Date.parse(latest.counters.time) - before);
    const age = before + pageTime() - latest.askedAt;
    const span = age < 10e3 ? `${Math.floor(age / 1e3)} s` : duration(age);
    const [tip, change] = bit.changed_ms === null ?
      [`No change seen since ${time}`, `no change seen in ${span}`] : changedUnseen(bit, sight) ?
        [`Last changed in a gap before ${time}`, `changed in a gap, over ${span} ago`] :
        [`Last changed ${time}`, `changed ${span} ago`];
    return { tip, change, totals };
  }

  /**
   * @param {string} point
   * @returns {Drawing | null} null for a bit that is not in the process image
   */
  draw(point) {
    const snapshot = this.explained || this.latest;
    const bit = snapshot && snapshot.bits.get(point);
    if (!snapshot || !bit) return null;

    const time = Date.parse(snapshot.counters.time);
    const levels = this.explained ?
      findLevels(bit, sightOf(snapshot.counters, point), time, this.feed) : [];

    // The right edge waits for the next snapshot, unless that is overdue.
    return drawPulses(levels, time + Math.max(0, pageTime() - snapshot.askedAt - OVERDUE_MS));
  }
}
