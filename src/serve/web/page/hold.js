// One press of a key, from the finger's touch until logod has confirmed the release.

const BEGIN_WITHIN_MS = 1000;
const RENEW_MS = 250;
const LEASE_MS = 1000;

export class Hold {
  /**
   * @param {import("./writer.js").Writer} writer
   * @param {string} name such as F1
   * @param {import("./outcome.js").Outcome} outcome
   * @param {(state: string) => void} show how the key looks: "pending", "down" or ""
   */
  constructor(writer, name, outcome, show) {
    this.writer = writer;
    this.name = name;
    this.key = `key.${name}`;
    this.outcome = outcome;
    this.show = show;
    this.deadline = writer.deadline(BEGIN_WITHIN_MS);
    this.isWanted = true;
    this.isConfirmed = false;
    this.isOver = false;
    /** @type {import("./writer.js").Reply | null} of the renewal that failed */
    this.lapse = null;
    this.wake = () => {};
    /** @type {Promise<void>} */
    this.over = new Promise((resolve) => (this.wake = resolve));
  }

  /**
   * The finger has lifted. A tap counts even if its press has not been sent yet.
   * @returns {void}
   */
  lift() {
    this.isOver = true;
    this.wake();
  }

  /**
   * It ends for another reason, so a press that has not been sent yet is dropped.
   * @returns {void}
   */
  abandon() {
    this.isWanted = false;
    this.lift();
  }

  /** @returns {Promise<void>} */
  async run() {
    if (!this.isWanted) return;
    this.show("pending");
    this.outcome.pending(`Pressing ${this.name}…`);

    const pressing = this.writer.write({ [this.key]: 1 }, this.deadline);
    this.renew();
    const pressed = await pressing;

    if (pressed.failure) {
      this.lift();
      this.outcome.failed(`Press ${this.name}`, pressed);
      if (pressed.mayHaveActed) await this.writer.release(this.key);
    } else {
      this.isConfirmed = true;
      this.show("down");
      this.outcome.show("confirmed", `${this.name} is down`);
      await this.over;
      await this.release();
    }
    this.show("");
  }

  /**
   * A renewal can overtake the press, so its failure counts only once the press is confirmed.
   * @returns {Promise<void>}
   */
  async renew() {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, RENEW_MS));
      if (this.isOver) return;

      const counts = this.isConfirmed;
      const reply = await this.writer.post("hold", { key: this.key }, LEASE_MS);
      if (reply.failure && counts && !this.isOver) {
        this.lapse = reply;
        this.lift();
      }
    }
  }

  /**
   * After logod has taken the key from this session, it may be somebody else's.
   * @returns {Promise<void>}
   */
  async release() {
    const { name, lapse, outcome } = this;

    if (lapse && [401, 409].includes(lapse.status)) {
      outcome.show("failed", `${name} is no longer held: ${lapse.failure}.`);
      return;
    }
    this.show("pending");
    outcome.pending(`Releasing ${name}…`);

    const { failure, status } = await this.writer.release(this.key);
    // The end of a session releases its keys, and has its own notice.
    if (status === 401) outcome.show("", "");
    else if (failure) outcome.failed(`Release ${name}`, { failure, mayHaveActed: true });
    else if (lapse) outcome.show("failed", `${name} was released early: ${lapse.failure}.`);
    else outcome.confirmed(`${name} pressed and released`);
  }
}
