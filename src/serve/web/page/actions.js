// RUN, STOP and setting the clock. Each asks first.

import { arrange, button, make, setText } from "./dom.js";
import { Outcome } from "./outcome.js";
import { localTime } from "./words.js";

/**
 * @typedef {object} Action
 * @property {"run" | "clock"} right its member of the controls
 * @property {string} name
 * @property {string} sign
 * @property {(plc: string) => string} question
 * @property {() => string} effect
 * @property {() => Record<string, number>} values
 */

/**
 * A LOGO!'s clock has no seconds, so it gets the nearest minute.
 * @type {() => Record<string, number>}
 */
function clockValues() {
  const time = new Date(Date.now() + 30e3);

  return {
    "clock.year": time.getFullYear(), "clock.month": time.getMonth() + 1,
    "clock.day": time.getDate(), "clock.hour": time.getHours(), "clock.minute": time.getMinutes(),
  };
}

/** @type {Action[]} */
const ACTIONS = [{
  right: "run", name: "RUN", sign: "► ",
  question: (plc) => `Start ${plc}?`,
  effect: () => "Its program starts, and may switch outputs on at once.",
  values: () => ({ run: 1 }),
}, {
  right: "run", name: "STOP", sign: "■ ",
  question: (plc) => `Stop ${plc}?`,
  effect: () => "Its program stops, and no longer controls the plant.",
  values: () => ({ run: 0 }),
}, {
  right: "clock", name: "Set clock", sign: "",
  question: (plc) => `Set the clock of ${plc}?`,
  effect: () => "It gets this device's time at the moment when you confirm, to the nearest " +
    `minute. When this was asked, that was ${localTime(Date.now() + 30e3).slice(0, -3)}.`,
  values: clockValues,
}];

export class Actions {
  /** @param {import("./writer.js").Writer} writer */
  constructor(writer) {
    this.writer = writer;
    /** @type {Set<Action>} */
    this.pending = new Set();
    /** @type {Action | null} the one that the dialog asks about */
    this.asked = null;

    this.controls = ACTIONS.map((action) => ({
      action,
      outcome: new Outcome(writer),
      element: Object.assign(button("button", action.sign + action.name, () => this.ask(action)),
        { value: action.name }),
    }));
    this.question = make("h2");
    this.effect = make("p");
    this.yes = button("button primary", "", () => this.confirm());
    this.no = button("button", "Cancel", () => this.cancel());
    this.dialog = make("dialog", "",
      make("div", "stack", this.question, this.effect, make("div", "choices", this.no, this.yes)));
    this.buttons = make("div", "choices");
    this.element = make("div", "actions",
      this.buttons, ...this.controls.map(({ outcome }) => outcome.element), this.dialog);
  }

  /**
   * The reason for a failure stays, also if the control has gone with its link.
   * @returns {boolean}
   */
  hasAny() {
    return this.buttons.hasChildNodes() ||
      this.controls.some(({ outcome }) => outcome.element.hasChildNodes());
  }

  /**
   * @param {Live} live
   * @returns {void}
   */
  draw({ controls }) {
    /** @type {(action: Action) => boolean} */
    const isPermitted = ({ right }) => Boolean(controls && controls[right]);

    if (this.asked && !isPermitted(this.asked)) this.cancel();
    for (const { action, element } of this.controls) {
      element.disabled = !this.writer.isReady();
      element.ariaDisabled = `${this.pending.has(action)}`; // unlike `disabled`, it keeps the focus
    }
    arrange(this.buttons,
      ...this.controls.map(({ action, element }) => isPermitted(action) && element));
  }

  /**
   * @param {Action} action
   * @returns {void}
   */
  ask(action) {
    if (this.pending.has(action) || this.dialog.open) return;
    this.asked = action;
    setText(this.question, action.question(`“${this.writer.plc}”`));
    setText(this.effect, action.effect());
    setText(this.yes, action.name);
    this.dialog.showModal();
    this.no.focus();
  }

  /** @returns {void} */
  cancel() {
    this.asked = null;
    this.dialog.close();
  }

  /** @returns {Promise<void>} */
  async confirm() {
    const control = this.controls.find(({ action }) => this.dialog.open && action === this.asked);

    this.cancel();
    if (!control) return;

    const { action, outcome } = control;
    for (const other of this.controls)
      if (!this.pending.has(other.action)) other.outcome.show("", "");
    this.pending.add(action);
    outcome.pending(`Sending ${action.name}…`);
    const reply = await this.writer.write(action.values());
    this.pending.delete(action);

    if (reply.failure) outcome.failed(action.name, reply);
    else outcome.confirmed(action.name);
  }
}
