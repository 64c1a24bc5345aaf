// The login form.

import { arrange, button, make, note, setText } from "./dom.js";
import { sentence } from "./words.js";
import { post } from "./writer.js";

/** @type {(reply: import("./writer.js").Reply) => string} */
function reasonOf({ status, headers, failure }) {
  const seconds = Number(headers.get("Retry-After"));

  if (status === 401) return "The name or the password is wrong.";
  if (status !== 429) return sentence(failure || "");
  return `There have been too many attempts. Try again ${seconds ? `in ${seconds} s` : "later"}.`;
}

/** @type {(name: string, type: string, autocomplete: string) => HTMLInputElement} */
const field = (name, type, autocomplete) => Object.assign(make("input"), {
  id: name, name, type, autocomplete, required: true, autocapitalize: "none", spellcheck: false,
});

export class LoginView {
  /**
   * @param {object} owner
   * @param {string} owner.explanation why the form is shown
   * @param {(login: Login) => void} owner.entered
   * @param {(() => void) | null} owner.cancel null if there is nothing to go back to
   */
  constructor({ explanation, entered, cancel }) {
    this.entered = entered;
    this.name = field("username", "text", "username");
    this.password = field("password", "password", "current-password");
    this.submit = make("button", "button primary", "Log in");
    this.outcome = make("p", "outcome failed");
    this.outcome.setAttribute("role", "alert");

    const choices = make("div", "choices");
    arrange(choices, this.submit, cancel && button("button", "Cancel", cancel));
    this.element = make("form", "card login", make("h1", "", "Log in"), note(explanation),
      make("label", "", "Name", this.name), make("label", "", "Password", this.password),
      this.outcome, choices);
    this.element.method = "post";
    this.element.onsubmit = (event) => {
      event.preventDefault();
      this.send();
    };
  }

  /** @returns {void} */
  focus() {
    document.title = "Log in · logod";
    this.name.focus();
  }

  /** @returns {Promise<void>} */
  async send() {
    this.submit.disabled = true;
    setText(this.outcome, "");
    // A phone's keyboard puts a space after a word that it has completed.
    const name = this.name.value.trim();
    const reply = await post("login", { name, password: this.password.value });
    this.submit.disabled = false;

    if (!reply.failure) {
      this.entered(reply.body);
      return;
    }
    setText(this.outcome, reasonOf(reply));
    this.password.focus();
    this.password.select();
  }

  /**
   * The form shows nothing that could go stale, so it asks for nothing.
   * @returns {Promise<void>}
   */
  async refresh() {}

  /** @returns {void} */
  lose() {}
}
