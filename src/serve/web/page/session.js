// Who is logged in. logod is asked at the start, and then only when there is a sign of a change.

import { fetchAside, pageTime } from "./daemon.js";
import { button, byId, make } from "./dom.js";
import { LoginView } from "./login.js";
import { notify } from "./outcome.js";
import { post } from "./writer.js";

const SLACK_MS = 1000;
const LONGEST_TIMER_MS = 3600e3;

const EXPIRED = "Your session has expired.";
const ENDED = "Your session has ended. That happens when you log out in another tab, " +
  "when logod restarts, or when your user is changed.";

export class Session {
  /** @param {() => void} changed the view must begin anew */
  constructor(changed) {
    this.changed = changed;
    /** @type {Login | null} null until logod has answered */
    this.state = null;
    this.expiresAt = Infinity;
    this.timer = 0;
    /** @type {object | null} stands for the request whose answer counts */
    this.request = null;
    this.isAsking = false;
    this.ending = "";
    /** @type {HTMLElement | null} */
    this.notice = null;
    /** @type {LoginView | null} */
    this.form = null;
  }

  /**
   * Without an answer the page starts all the same, and asks again once it has contact.
   * @returns {Promise<void>}
   */
  async start() {
    await this.check();
    if (!this.state) this.changed();
  }

  /** @returns {Promise<void>} */
  async check() {
    if (this.request) return;

    const request = this.request = {};
    /** @type {Login | null} */
    const state = await fetchAside("session").catch(() => null);
    if (request !== this.request) return;
    this.request = null;
    if (!state) return;

    const hasEnded = this.state && this.state.user !== null && state.user === null;
    this.take(state, !hasEnded ? "" : pageTime() > this.expiresAt - SLACK_MS ? EXPIRED : ENDED);
  }

  /**
   * @param {string | null} user for whom logod has listed the controls
   * @returns {void}
   */
  compare(user) {
    if (!this.state || user !== this.state.user) this.check();
  }

  /**
   * @param {Login} state
   * @param {string} ending why the session is over, if the user did not ask for that
   * @returns {void}
   */
  take(state, ending) {
    const old = this.state;

    this.state = state;
    this.request = null;
    this.expiresAt = state.expires_ms === null ? Infinity : pageTime() + state.expires_ms;
    clearTimeout(this.timer);
    if (state.expires_ms !== null) {
      this.timer =
        setTimeout(() => this.check(), Math.min(state.expires_ms + SLACK_MS, LONGEST_TIMER_MS));
    }
    if (old && old.login === state.login && old.user === state.user) return;

    if (this.notice) this.notice.remove();
    if (ending && state.login === "write") this.notice = notify(`${ending} Log in to operate.`);
    this.ending = ending;
    this.ask(false);
  }

  /**
   * @param {boolean} isAsking whether the user wants the form
   * @returns {void}
   */
  ask(isAsking) {
    this.isAsking = isAsking;
    this.form = null;
    this.draw();
    this.changed();
  }

  /** @returns {void} */
  stopAsking() {
    if (!this.isAsking) return;
    this.isAsking = false;
    this.form = null;
    this.draw();
  }

  /** @returns {boolean} */
  isLockedOut() {
    return this.state !== null && this.state.login === "all" && this.state.user === null;
  }

  /**
   * The form, if it is to be shown in place of everything else.
   * @returns {LoginView | null}
   */
  view() {
    const isLockedOut = this.isLockedOut();

    if (!isLockedOut && !this.isAsking) return null;
    this.form = this.form || new LoginView({
      explanation: this.ending ||
        (isLockedOut ? "Nothing is shown without a login." : "Operating needs a login."),
      entered: (state) => this.take(state, ""),
      cancel: isLockedOut ? null : () => this.ask(false),
    });
    return this.form;
  }

  /** @returns {Promise<void>} */
  async logOut() {
    // A check that came between would take the end of the session for a surprise.
    this.request = {};
    const { failure, status } = await post("logout", {});

    this.request = null;
    if (failure && status !== 401) notify(`You may still be logged in: ${failure}.`);
    else if (this.state) this.take({ ...this.state, user: null, expires_ms: null }, "");
  }

  /** @returns {void} */
  draw() {
    const { login, user } = this.state || { login: null, user: null };
    const account = byId("account");

    byId("view-only").hidden = login !== null;
    document.body.toggleAttribute("data-locked", this.isLockedOut());
    if (user !== null) {
      account.replaceChildren(make("span", "user", user),
        button("button", "Log out", () => this.logOut()));
    } else if (login === "write" && !this.isAsking) {
      account.replaceChildren(button("button", "Log in", () => this.ask(true)));
    } else {
      account.replaceChildren();
    }
  }
}
