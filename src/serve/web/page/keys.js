// The F and cursor keys: lamps, which become buttons that work while held for those who may.

import { arrange, make, patch } from "./dom.js";
import { Hold } from "./hold.js";
import { lamp } from "./lamps.js";
import { haveKeysJustMoved } from "./moves.js";
import { Outcome } from "./outcome.js";

const FUNCTION_KEYS = ["F1", "F2", "F3", "F4"];
const CURSOR_KEYS = ["C1", "C2", "C3", "C4"];
const FLASH_MS = 1500;

/** @type {Set<Key>} of all views, so that the page needs only one listener for each event */
const held = new Set();

/** @type {() => void} */
const letGoOfAll = () => held.forEach((key) => key.letGo());

window.addEventListener("blur", letGoOfAll);
window.addEventListener("pagehide", letGoOfAll);
document.addEventListener("visibilitychange", letGoOfAll);

/** Presses that take turns: those of one F key, or of all cursor keys, as only one can be down. */
class Lane {
  constructor() {
    /** @type {Hold | null} */
    this.newest = null;
    this.done = Promise.resolve();
  }

  /**
   * @param {Hold} hold
   * @returns {void}
   */
  add(hold) {
    if (this.newest) this.newest.lift();
    this.newest = hold;
    this.done = this.done.then(() => hold.run());
  }
}

class Key {
  /**
   * @param {string} name
   * @param {Keypad} keypad
   * @param {Lane} lane
   */
  constructor(name, keypad, lane) {
    this.name = name;
    this.keypad = keypad;
    this.lane = lane;
    this.isPermitted = false;
    /** @type {Set<Hold>} that are under way, or wait for their turn */
    this.holds = new Set();
    /** @type {number | string | null} the pointer, or the key of the keyboard, that holds it */
    this.holder = null;

    this.lamp = make("span");
    this.button = Object.assign(make("button", "key"), { type: "button", value: name });
    this.element = make("div", name);
    this.listenToPointers();
    this.listenToKeyboard();
  }

  /** @returns {void} */
  listenToPointers() {
    const { button } = this;

    button.onpointerdown = (event) => {
      // A touch is captured by default, and could then slide off unnoticed.
      if (button.hasPointerCapture(event.pointerId)) button.releasePointerCapture(event.pointerId);
      if (event.button !== 0) return;
      if (haveKeysJustMoved(event.timeStamp)) this.refuse();
      else this.press(event.pointerId);
    };
    button.onpointerup = button.onpointerleave = ({ pointerId }) => this.lift(pointerId);
    button.onpointercancel = () => this.letGo();
    // A mouse has no "up" while another of its buttons is down.
    button.onpointermove = ({ pointerId, buttons }) => {
      if (!(buttons & 1)) this.lift(pointerId);
    };
    button.oncontextmenu = (event) => event.preventDefault();
  }

  /**
   * Any other key ends the hold, because a shortcut can swallow the "up".
   * @returns {void}
   */
  listenToKeyboard() {
    const { button } = this;
    const stop = () => typeof this.holder === "string" && this.letGo();

    button.onkeydown = (event) => {
      if (event.key !== " " && event.key !== "Enter") {
        stop();
        return;
      }
      event.preventDefault();
      if (!event.repeat) this.press(event.key);
    };
    button.onkeyup = ({ key }) => this.lift(key);
    button.onblur = stop;
  }

  /**
   * The key flashes too, because on a phone the text may be off the screen.
   * @returns {void}
   */
  refuse() {
    this.keypad.refusal.show("failed",
      `${this.name} was not pressed: the keys have just moved. Try again.`);
    this.button.animate({ boxShadow: ["0 0 0 6px var(--red)", "0 0 0 6px transparent"] },
      { duration: FLASH_MS, easing: "ease-in" });
  }

  /**
   * @param {number | string} holder
   * @returns {void}
   */
  press(holder) {
    const { writer, outcome, refusal, lines } = this.keypad;
    if (this.holder !== null || !this.isPermitted || !writer.isReady()) return;

    const hold = new Hold(writer, this.name, outcome,
      (state) => (this.button.className = `key ${state}`));
    // A page that shrank while scrolled to its end would move the key from under the finger.
    lines.style.minHeight = `${lines.offsetHeight}px`;
    refusal.forgetRefusal();
    for (const flash of this.button.getAnimations()) flash.cancel();
    this.holder = holder;
    this.holds.add(hold);
    held.add(this);
    this.lane.add(hold);
    this.lane.done.then(() => {
      this.holds.delete(hold);
      if (this.holds.size === 0) held.delete(this);
    });
  }

  /**
   * @param {number | string} holder
   * @returns {void}
   */
  lift(holder) {
    if (holder !== this.holder) return;
    this.holder = null;
    this.holds.forEach((hold) => hold.lift());
  }

  /** @returns {void} */
  letGo() {
    this.holder = null;
    this.holds.forEach((hold) => hold.abandon());
  }

  /**
   * @param {Point | undefined} point if the model has this key
   * @returns {void}
   */
  draw(point) {
    patch(this.lamp, ...(point ? [lamp(point)] : []));
    this.button.disabled = !this.keypad.writer.isReady();
    this.button.title = `Hold to press ${this.name}${point && point.name ? ` ${point.name}` : ""}`;
    if (this.isPermitted) arrange(this.button, this.lamp);
    arrange(this.element, point ? this.isPermitted ? this.button : this.lamp : null);
  }
}

export class Keypad {
  /** @param {import("./writer.js").Writer} writer */
  constructor(writer) {
    const cursorLane = new Lane();

    this.writer = writer;
    this.outcome = new Outcome(writer);
    /** A refused press has its own line, which the result of an earlier press cannot replace. */
    this.refusal = new Outcome(writer);
    this.lines = make("div", "", this.outcome.element, this.refusal.element);

    const functions = FUNCTION_KEYS.map((name) => new Key(name, this, new Lane()));
    const cursor = CURSOR_KEYS.map((name) => new Key(name, this, cursorLane));
    this.keys = [...functions, ...cursor];
    this.functionKeys = make("div", "keys", ...functions.map(({ element }) => element));
    this.cursorKeys = make("div", "cursor", ...cursor.map(({ element }) => element));
  }

  /**
   * @param {string[]} points
   * @returns {void}
   */
  permit(points) {
    for (const key of this.keys) {
      key.isPermitted = points.includes(`key.${key.name}`);
      if (!key.isPermitted) key.letGo();
    }
  }

  /** @returns {void} */
  letGo() {
    for (const key of this.keys) key.letGo();
  }

  /**
   * @param {import("./lamps.js").Terminals} terminals
   * @returns {void}
   */
  draw(terminals) {
    for (const key of this.keys) key.draw(terminals.get(key.name));
    this.outcome.element.toggleAttribute("data-reserved", this.keys.some((key) => key.isPermitted));
  }
}
