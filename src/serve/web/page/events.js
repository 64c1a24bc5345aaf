// The "Events" tab: the newest events first, by kind and by text.

import { button, make, note, patch, table } from "./dom.js";
import { Feed, KEPT_WITHOUT_HISTORY } from "./feed.js";
import { count, localTime } from "./words.js";

const KINDS = ["change", "mode", "link", "gap", "write", "program", "message"];
const HEADINGS = ["Time", "Kind", "Point", "What happened"];
const [MORE_ROWS, MORE_EVENTS, MOST_EVENTS] = [100, 1000, 20000];
const UPDATE_MS = 900;

/**
 * A write has a value only if it was confirmed, but one that sets no point never has.
 * @type {(event: LogEvent) => boolean}
 */
const hasFailed = ({ kind, value, text }) =>
  kind === "write" && value === null && /: failed, |refused writes/.test(text || "");

/** @type {(event: LogEvent) => string} */
function kindOf(event) {
  if (event.kind === "message" && event.value !== null)
    return event.value ? "message came" : "message went";
  return hasFailed(event) ? "failed write" : event.kind;
}

/** @type {(event: LogEvent) => string} */
function toneOf(event) {
  if (hasFailed(event) || (event.kind === "link" && event.value === 0)) return "fault";
  return event.kind === "gap" ? "gap" : "";
}

/** @type {(event: LogEvent) => boolean} */
const isRise = ({ kind, value }) => (kind === "change" || kind === "message") && value === 1;

/** @type {(event: LogEvent) => string} */
const whatOf = ({ kind, value, text }) =>
  [kind === "change" && (value ? "1, on" : "0, off"), text].filter(Boolean).join(" · ");

/** @type {(event: LogEvent) => string} */
const wordsOf = (event) => [localTime(Date.parse(event.time), true), kindOf(event), event.name,
  event.point, whatOf(event)].join(" ").toLowerCase();

/** @type {(events: LogEvent[]) => HTMLElement} */
function eventTable(events) {
  const element = table(HEADINGS, events.map((event) => [
    localTime(Date.parse(event.time), true),
    make("span", "kind", kindOf(event)),
    event.name ? make("span", "", event.name, " ", make("small", "", event.point || "")) :
      event.point || "",
    make("span", isRise(event) ? "rise" : "", whatOf(event)),
  ]));

  element.querySelectorAll("tbody tr").forEach((row, i) => (row.className = toneOf(events[i])));
  return element;
}

/** @type {(text: string) => HTMLElement} */
const warning = (text) => make("p", "warning stopped", text);

class EventsTab {
  /** @param {string} path */
  constructor(path) {
    this.path = path;
    this.rows = MORE_ROWS;
    this.isLoading = false;
    this.isBehind = false;
    this.askedAt = -Infinity;

    this.search = Object.assign(make("input"), {
      type: "search", name: "search", placeholder: "Search the events", ariaLabel: "Search",
      oninput: () => this.draw(),
    });
    this.kind = Object.assign(
      make("select", "", new Option("All kinds", ""), ...KINDS.map((kind) => new Option(kind))),
      { name: "kind", ariaLabel: "Kind", onchange: () => this.follow(MORE_EVENTS) });
    this.more = button("button", "Show older", () => this.showOlder());
    this.notes = make("div", "notes");
    this.body = make("div", "events");
    this.place = make("div");
    this.element = make("section", "card", make("div", "tools", this.search, this.kind),
      this.notes, this.body, make("div", "tools", this.place, this.more));
    this.feed = this.follow(MORE_EVENTS);
  }

  /**
   * logod chooses by kind, so that a rare kind reaches far back.
   * @param {number} limit
   * @returns {Feed}
   */
  follow(limit) {
    this.feed = new Feed(`${this.path}/events?kind=${this.kind.value || KINDS.join()}`, limit);
    this.isLoading = false;
    this.load();
    return this.feed;
  }

  /** @returns {void} */
  showOlder() {
    this.rows += MORE_ROWS;
    if (this.rows > this.found().length && this.canReachBack())
      this.follow(this.feed.limit + MORE_EVENTS);
    else this.draw();
  }

  /** @returns {boolean} */
  canReachBack() {
    return this.feed.isFull && this.feed.limit < MOST_EVENTS;
  }

  /** @returns {LogEvent[]} */
  found() {
    const terms = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);

    return this.feed.events.filter((event) => terms.every((term) => wordsOf(event).includes(term)))
      .reverse();
  }

  /** @returns {Promise<void>} */
  async load() {
    const { feed } = this;
    const known = feed.answer;

    this.isLoading = true;
    this.askedAt = performance.now();
    if (!known) this.drawNotes();

    const isBehind = await feed.update().then(() => false, () => true);
    if (feed !== this.feed) return;
    this.isLoading = false;
    this.isBehind = isBehind;
    if (known && feed.answer && known.cursor === feed.answer.cursor && !feed.answer.events.length)
      this.drawNotes();
    else this.draw();
  }

  /** @returns {void} */
  drawNotes() {
    const { answer, shortfall } = this.feed;
    const kept = `Only the newest ${count(KEPT_WITHOUT_HISTORY)} events of all PLCs are kept, ` +
      "and only until logod ends, because the configuration has no history group.";

    patch(this.notes,
      ...(this.isBehind ? [warning("This list is not up to date.")] : []),
      ...(shortfall ? [warning(`This list is incomplete: ${shortfall}.`)] : []),
      ...(answer ? [] : [note("Loading the events…")]),
      ...(answer && !answer.history ? [note(kept)] : []));
  }

  /** @returns {void} */
  draw() {
    const { answer, events, isFull } = this.feed;
    const found = this.found();
    const shown = found.slice(0, this.rows);
    const among = isFull ? `, among the newest ${count(events.length)}` : "";
    const place = found.length ? `${count(shown.length)} of ${count(found.length)}` : "No events";

    this.drawNotes();
    patch(this.body, ...(shown.length ? [eventTable(shown)] : []));
    patch(this.place, ...(answer ? [note(`${place}${among}. Times are this browser's.`)] : []));
    this.more.disabled = shown.length === found.length && !this.canReachBack();
  }

  /**
   * The disk may take longer than a value stays fresh, so events are fetched on the side.
   * @returns {Promise<void>}
   */
  async refresh() {
    if (!this.isLoading && performance.now() - this.askedAt > UPDATE_MS) this.load();
  }

  /** @returns {void} */
  lose() {
    this.isBehind = true;
    this.drawNotes();
  }
}

/** @type {(path: string) => View} */
export const eventsView = (path) => new EventsTab(path);
