// What logod pushes of one PLC, merged into one state, for as long as that is known to be fresh.

import { TRUST_MS, WATCH_MS, pageTime } from "./daemon.js";

/** The daemon's clock may run faster than the page's, by this share at most. */
const DRIFT = 0.001;

/** @typedef {{askedAt: number, uptime: number}} Reference an uptime, and when it was asked for */

/**
 * The earliest page time at which the daemon can have had this uptime.
 * @type {(reference: Reference, uptime: number) => number}
 */
const earliest = (reference, uptime) =>
  reference.askedAt + (uptime - reference.uptime) - DRIFT * Math.abs(uptime - reference.uptime);

/**
 * The page shows and writes each point of a named range by its full name, such as "Valve Q2".
 * @type {(point: Point) => Point}
 */
const fullyNamed = (point) => (point.full_name ? { ...point, name: point.full_name } : point);

/** @type {(live: Live | null, pushed: Pushed) => Live} */
function merge(live, { changed, wires, ...members }) {
  const merged = /** @type {Live} */ (
    { program: null, ...live, ...members, wires: { ...(live && live.wires), ...wires } });

  if (changed) merged.points = merged.points.map((point, index) => changed[index] || point);
  merged.points = merged.points.map(fullyNamed);
  return merged;
}

/**
 * EventSource would hide the status and the headers, and connect again by itself.
 * @type {(response: Response, take: (pushed: Pushed) => void) => Promise<void>}
 */
async function readMessages(response, take) {
  const reader = /** @type {ReadableStream<Uint8Array>} */ (response.body).getReader();
  const decoder = new TextDecoder();
  let rest = "";

  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + decoder.decode(piece.value, { stream: true })).split("\n");

    rest = lines.pop() || "";
    for (const line of lines) if (line.startsWith("data:")) take(JSON.parse(line.slice(5)));
  }
}

export class Stream {
  /**
   * @param {object} owner
   * @param {(response: Response) => Promise<void>} owner.accept fails if it is a refusal
   * @param {(live: Live) => void} owner.update
   * @param {(error: unknown) => void} owner.fail the stream has ended, or has fallen behind
   */
  constructor(owner) {
    this.owner = owner;
    this.path = "";
    this.request = new AbortController();
    this.opened = Promise.resolve();
    this.watch = 0;
    /** @type {Reference | null} */
    this.reference = null;
    this.trueAt = 0; // the state that was last handed over was true at this time, or later
    this.uptimeLead = 0; // the daemon's uptime is ahead of the page's time by this much, or more
    this.generation = "";
  }

  /**
   * Settles with the first message. A stream that is open at this path goes on.
   * @param {string} path
   * @returns {Promise<void>}
   */
  open(path) {
    if (path === this.path) return this.opened;
    if (!this.watch) {
      this.trueAt = pageTime();
      this.watch = setInterval(() => this.isFresh() || this.owner.fail(null), WATCH_MS);
    }
    this.request.abort();

    const request = new AbortController();
    Object.assign(this, { path, request, reference: null });
    this.opened = new Promise((resolve, reject) => {
      this.follow(request.signal, () => resolve(undefined)).catch((error) => {
        if (!request.signal.aborted) this.owner.fail(error);
        reject(error);
      });
    });
    return this.opened;
  }

  /** @returns {void} */
  close() {
    this.request.abort();
    clearInterval(this.watch);
    Object.assign(this, { path: "", watch: 0, reference: null });
  }

  /** @returns {boolean} */
  isFresh() {
    return this.watch !== 0 && pageTime() - this.trueAt <= TRUST_MS;
  }

  /**
   * The daemon's uptime now, or less.
   * @returns {number}
   */
  uptime() {
    return Math.floor(pageTime() + this.uptimeLead);
  }

  /**
   * The allowance for drift adds up, so a stream that lasts needs a newer reference now and then.
   * @param {Reference} reference
   * @returns {void}
   */
  calibrate(reference) {
    const old = this.reference;

    // A smaller uptime would be that of another run of the daemon.
    if (old && reference.uptime > old.uptime && reference.askedAt > earliest(old, reference.uptime))
      this.reference = reference;
  }

  /**
   * @param {AbortSignal} signal
   * @param {() => void} heard
   * @returns {Promise<never>}
   */
  async follow(signal, heard) {
    const askedAt = pageTime();
    const response = await fetch(`api/${this.path}`, { signal });
    /** @type {Live | null} */
    let live = null;

    await this.owner.accept(response);
    await readMessages(response, (pushed) => {
      if (signal.aborted) throw new Error("the stream was closed");
      this.reference = this.reference || { askedAt, uptime: pushed.uptime_ms };
      this.trueAt = Math.min(pageTime(), earliest(this.reference, pushed.uptime_ms));
      if (!this.isFresh()) throw new Error("the message was held up");
      this.uptimeLead = pushed.uptime_ms - pageTime();
      this.generation = response.headers.get("Logod-Generation") || "";
      live = merge(live, pushed);
      this.owner.update(live);
      heard();
    });
    throw new Error("the stream has ended");
  }
}
