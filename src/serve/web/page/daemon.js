// Asking logod again and again, and noticing when what is on the screen can no longer be trusted.

const POLL_MS = 500;
const ASIDE_MS = 60e3;
const LEAP_MS = 50;
export const WATCH_MS = 200;

/** An answer counts for this long after it was asked for. */
export const TRUST_MS = 2500;

/** The daemon answered, but refused. */
export class Refusal extends Error {}

let wallLead = Date.now() - performance.now();
let slept = 0;

/**
 * Milliseconds that never go back, and that include sleep. The steady clock may stand still while
 * the machine sleeps, so each leap forward of the wall clock is added to it.
 * @type {() => number}
 */
export function pageTime() {
  const steady = performance.now();
  const lead = Date.now() - steady;

  if (lead - wallLead > LEAP_MS) slept += lead - wallLead;
  wallLead = lead;
  return steady + slept;
}

/** @type {() => () => boolean} */
function startExpiry() {
  const start = pageTime();

  return () => pageTime() - start > TRUST_MS;
}

/**
 * For what may take longer than a value stays fresh, and so is no part of a round.
 * @type {(path: string) => Promise<any>}
 */
export async function fetchAside(path) {
  const request = new AbortController();
  const limit = setTimeout(() => request.abort(), ASIDE_MS);

  try {
    const response = await fetch(`api/${path}`, { signal: request.signal });

    if (!response.ok) throw new Refusal(response.statusText);
    return await response.json();
  } finally {
    clearTimeout(limit);
  }
}

export class Poller {
  /**
   * @param {object} owner
   * @param {() => View} owner.view
   * @param {() => void} owner.reloaded the daemon has other settings than at the last answer
   * @param {() => void} owner.locked the daemon asks for a login
   * @param {(reason: string | null) => void} owner.contact with null while all is well
   */
  constructor(owner) {
    this.owner = owner;
    this.generation = "";
    this.round = new AbortController();
    this.timer = 0;
    /** @type {(() => boolean) | null} */
    this.hasExpired = null;

    setInterval(() => this.hasExpired && this.hasExpired() && this.fail(null), WATCH_MS);
    document.addEventListener("visibilitychange", () => this.pause());
    document.addEventListener("freeze", () => this.pause());
    document.addEventListener("resume", () => this.pause());
  }

  /**
   * Browsers slow down and freeze hidden tabs, and show their last picture when they return.
   * @returns {void}
   */
  pause() {
    this.lose("This page was paused.");
    this.restart();
  }

  /**
   * @param {string} reason
   * @returns {void}
   */
  lose(reason) {
    this.hasExpired = null;
    this.round.abort();
    this.owner.view().lose();
    this.owner.contact(reason);
  }

  /**
   * @param {unknown} error
   * @returns {void}
   */
  fail(error) {
    this.lose(error instanceof Refusal ? error.message : "No contact with logod.");
  }

  /**
   * Gives up the round under way, and begins another.
   * @returns {void}
   */
  restart() {
    clearTimeout(this.timer);
    this.round.abort();
    this.round = new AbortController();
    if (!document.hidden) this.poll(this.round);
  }

  /**
   * Notices a reload, and fails if the response is a refusal.
   * @param {Response} response
   * @returns {Promise<void>}
   */
  async accept(response) {
    const known = this.generation;

    this.generation = response.headers.get("Logod-Generation") || known;
    if (known && known !== this.generation) this.owner.reloaded();
    if (response.status === 401) this.owner.locked();
    if (!response.ok) throw new Refusal(`logod says: ${(await response.json()).error.text}.`);
  }

  /**
   * @param {AbortController} round
   * @returns {Promise<void>}
   */
  async poll(round) {
    const hasExpired = startExpiry();
    const limit = setTimeout(() => round === this.round && this.fail(null), TRUST_MS);

    try {
      await this.owner.view().refresh(async (path) => {
        const response = await fetch(`api/${path}`, { signal: round.signal });

        await this.accept(response);
        const body = await response.json();
        if (hasExpired() || round.signal.aborted) throw new DOMException("too late");
        return body;
      });
      if (round.signal.aborted) return;
      this.hasExpired = hasExpired;
      this.owner.contact(null);
    } catch (error) {
      if (round === this.round) this.fail(error);
    } finally {
      clearTimeout(limit);
      if (round === this.round) this.timer = setTimeout(() => this.restart(), POLL_MS);
    }
  }
}
