// Changing a setpoint in its tile. logod reads and checks the text, as it does for "logoctl set".

import { button, make, setText } from "./dom.js";
import { Outcome } from "./outcome.js";

/** @type {(setpoint: Setpoint) => string} */
function limitsOf({ min_text: min, max_text: max }) {
  if (min === null) return max === null ? "" : `At most ${max}`;
  return max === null ? `At least ${min}` : `${min} to ${max}`;
}

/** @type {(point: Point, setpoint: Setpoint) => string} */
const textToEdit = ({ value, text }, { numeric }) =>
  (numeric && value !== null ? `${value}` : text || "");

/**
 * logod takes a whole number as the raw value: 30 for a time is 30 ms, and 2 for a gain is 0.02.
 * Somebody who sees "20s" or "1.50" does not mean that.
 * @type {(text: string, setpoint: Setpoint) => boolean}
 */
const lacksUnit = (text, { numeric }) => !numeric && /^[-+]?\d+$/.test(text.trim());

export class Editor {
  /**
   * @param {import("./writer.js").Writer} writer
   * @param {() => void} toggled the form has opened or closed
   */
  constructor(writer, toggled) {
    this.writer = writer;
    this.toggled = toggled;
    /** @type {Setpoint | null} null while it may not be changed */
    this.setpoint = null;
    this.present = "";
    this.isOpen = false;
    this.outcome = new Outcome(writer);

    this.opener = button("button change-it", "Change", () => this.open());
    this.input = Object.assign(make("input"),
      { name: "value", autocomplete: "off", spellcheck: false, required: true });
    this.units = make("span");
    this.limits = make("small", "limits");
    this.submit = make("button", "button primary", "Set");
    this.form = make("form", "editor", make("label", "", this.input, this.units), this.limits,
      make("div", "choices", this.submit, button("button", "Cancel", () => this.close())));
    this.form.onkeydown = ({ key }) => {
      if (key === "Escape") this.close();
    };
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.send();
    };
  }

  /**
   * What is pushed never reaches the input: only opening the form fills it. While the setpoint
   * may not be changed, an open form is out of sight, and keeps its text.
   * @param {Point} point
   * @param {Setpoint | undefined} setpoint
   * @returns {void}
   */
  follow(point, setpoint) {
    this.setpoint = setpoint || null;
    this.opener.disabled = !this.writer.isReady();
    if (setpoint) this.present = textToEdit(point, setpoint);
  }

  /** @returns {void} */
  open() {
    if (!this.setpoint) return;

    const { name, units, numeric, min } = this.setpoint;
    this.input.value = this.present;
    this.input.ariaLabel = name;
    // The decimal keyboard of some phones has no minus.
    this.input.inputMode = numeric && min !== null && min >= 0 ? "decimal" : "text";
    setText(this.units, (numeric && units) || "");
    setText(this.limits, limitsOf(this.setpoint));
    this.isOpen = true;
    this.toggled();
    this.input.focus();
    this.input.select();
  }

  /** @returns {void} */
  close() {
    const hadFocus = this.form.contains(document.activeElement);

    this.isOpen = false;
    this.outcome.forgetRefusal();
    this.toggled();
    if (hadFocus) this.opener.focus({ preventScroll: true });
  }

  /** @returns {Promise<void>} */
  async send() {
    if (!this.setpoint || this.input.readOnly) return;

    const { name } = this.setpoint;
    if (lacksUnit(this.input.value, this.setpoint)) {
      const failure = `a number alone is not clear; write it like ${this.present}`;

      this.outcome.failed(name, { failure, mayHaveActed: false });
      return;
    }
    this.input.readOnly = true;
    this.outcome.pending("Sending…");
    const reply = await this.writer.write({ [name]: this.input.value });
    this.input.readOnly = false;

    if (reply.failure) {
      this.outcome.failed(name, reply);
    } else {
      this.outcome.confirmed(name, reply.body.points[0].text);
      this.close();
    }
  }
}
