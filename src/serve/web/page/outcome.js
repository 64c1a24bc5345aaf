// Telling what has become of a write: beside its control, or in a notice that outlasts the view.

import { button, byId, make, setText } from "./dom.js";
import { sentence } from "./words.js";

const CONFIRMED_MS = 10e3;
const MOST_NOTICES = 3;

/**
 * It stays until it is closed, or newer ones displace it.
 * @type {(text: string) => HTMLElement}
 */
export function notify(text) {
  const notices = byId("notices");
  const notice = make("div", "notice", make("p", "", text));

  notice.append(button("button", "Close", () => notice.remove()));
  notices.append(notice);
  if (notices.children.length > MOST_NOTICES) notices.children[0].remove();
  return notice;
}

export class Outcome {
  /** @param {{plc: string}} writer knows the name of the PLC */
  constructor(writer) {
    this.writer = writer;
    this.element = make("p", "outcome");
    this.element.setAttribute("role", "status");
    this.timer = 0;
  }

  /**
   * @param {string} kind
   * @param {string} text
   * @returns {void}
   */
  show(kind, text) {
    clearTimeout(this.timer);
    this.element.className = `outcome ${kind}`;
    setText(this.element, text);
  }

  /**
   * @param {string} text
   * @returns {void}
   */
  pending(text) {
    this.show("pending", text);
  }

  /**
   * It goes after a while, so that it is not taken for the present state.
   * @param {string} subject
   * @param {string} [detail]
   * @returns {void}
   */
  confirmed(subject, detail) {
    this.show("confirmed", `Confirmed: ${detail || subject}`);
    this.timer = setTimeout(() => this.show("", ""), CONFIRMED_MS);
  }

  /** @returns {void} */
  forgetRefusal() {
    if (this.element.classList.contains("failed")) this.show("", "");
  }

  /**
   * A reload cuts a write off and also ends the view, so a doubt always gets a notice.
   * @param {string} subject
   * @param {Pick<import("./writer.js").Reply, "failure" | "mayHaveActed">} reply
   * @returns {void}
   */
  failed(subject, { failure, mayHaveActed }) {
    const text = mayHaveActed ?
      `${subject}: it is not known whether the PLC acted. ${sentence(failure || "")}` :
      `${subject}: not done. ${sentence(failure || "")}`;

    this.show(mayHaveActed ? "doubtful" : "failed", text);
    if (mayHaveActed || !this.element.isConnected)
      notify(`${new Date().toLocaleTimeString()} · ${this.writer.plc} · ${text}`);
  }
}
