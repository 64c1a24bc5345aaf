// One PLC: its heading, and a tab below that. Its state comes from the stream.

import { clientsView } from "./clients.js";
import { fetchAside, pageTime } from "./daemon.js";
import { anchor, make, note, patch } from "./dom.js";
import { eventsView } from "./events.js";
import { showPlcs } from "./header.js";
import { LivePanel } from "./live.js";
import { linkList, savingWarnings, warnings } from "./overview.js";
import { programView } from "./program/tab.js";
import { registersView } from "./registers.js";
import { Stream } from "./stream.js";
import { LOST, badge, duration, hex, lostPlc, lostPoint, stateOfPlc } from "./words.js";
import { Writer } from "./writer.js";

const TABS = ["Live", "Events", "Registers", "Program", "Clients"];
const STATUS_MS = 10e3;

/** @type {(plc: Plc) => string} */
const identity = ({ unit, model, firmware, program, checksum }) => [
  `Unit ${unit}`, model, firmware && `firmware ${firmware}`, program,
  checksum !== null && `checksum 0x${hex(checksum, 4)}`,
].filter(Boolean).join(" · ");

/** @type {(plc: Plc) => HTMLElement[]} */
const refusals = (plc) => plc.links.flatMap(({ kind, exception }) => !exception ? [] :
  [note(`Last refusal on ${kind}: ${exception.text}, ${duration(exception.age_ms)} ago`)]);

/** @type {(plc: Plc) => HTMLElement[]} */
const heading = (plc) => [
  make("div", "title",
    make("div", "",
      make("div", "heading", make("h1", "", plc.name), badge(stateOfPlc(plc))),
      note(identity(plc)), ...refusals(plc)),
    linkList(plc)),
  ...warnings(plc),
];

/** @type {(unit: string, current: string) => HTMLElement[]} */
const tabLinks = (unit, current) => TABS.map((title) => {
  const link = anchor(`#/${unit}/${title.toLowerCase()}`, "", title);

  if (title.toLowerCase() === current) link.setAttribute("aria-current", "page");
  return link;
});

/** @type {(live: Live) => Live} */
const lostLive = (live) =>
  ({ ...live, plc: lostPlc(live.plc), points: live.points.map(lostPoint), wires: {} });

export class PlcView {
  /**
   * @param {string} unit
   * @param {import("./daemon.js").Poller} poller
   * @param {import("./session.js").Session} session
   */
  constructor(unit, poller, session) {
    const path = `plcs/${unit}`;

    this.unit = unit;
    this.path = path;
    this.session = session;
    this.head = make("div");
    this.tabs = make("nav", "tabs");
    this.body = make("div");
    this.element = make("div", "stack", this.head, this.tabs, this.body);
    this.stream = new Stream({
      accept: (response) => poller.accept(response),
      update: (live) => this.update(live),
      fail: (error) => poller.fail(error),
    });
    this.writer = new Writer(path, this.stream, session);
    this.panel = new LivePanel(path, this.writer, () => this.drawSoon());
    /** @type {Map<string, () => View>} */
    this.makers = new Map([
      ["events", () => eventsView(path)],
      ["registers", () => registersView(path, () => poller.restart())],
      ["program", () => programView(path)],
      ["clients", clientsView],
    ]);
    /** @type {View | null} null while the Live tab is open */
    this.tab = null;
    this.query = "";
    /** @type {Live | null} */
    this.live = null;
    /** @type {Saving | null} */
    this.saving = null;
    this.statusAt = -Infinity;
    this.frame = 0;
  }

  /**
   * @param {string} [name]
   * @returns {void}
   */
  showTab(name = "") {
    const maker = this.makers.get(name);

    this.panel.leave();
    this.tab = maker ? maker() : null;
    this.query = name === "program" ? "?wires=1" : "";
    patch(this.tabs, ...tabLinks(this.unit, maker ? name : "live"));
    this.body.replaceChildren((this.tab || this.panel).element);
    this.draw();
  }

  /**
   * The Live tab is told on every tab, so that its trends go on.
   * @param {Live} live
   * @returns {void}
   */
  update(live) {
    this.live = live;
    this.writer.plc = live.plc.name;
    this.panel.update(live);
    if (this.tab && this.tab.update) this.tab.update(live);
    this.drawSoon();
    if (live.controls) this.session.compare(live.controls.user);
  }

  /** @returns {void} */
  drawSoon() {
    if (!this.frame) this.frame = requestAnimationFrame(() => this.draw());
  }

  /** @returns {void} */
  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    if (!this.live || !this.element.isConnected) return;

    const { plc } = this.live;
    document.title = `${stateOfPlc(plc).word} · ${plc.name} · logod`;
    showPlcs([plc]);
    patch(this.head, ...heading(plc), ...savingWarnings(plc.problem === LOST ? null : this.saving));
    if (!this.tab) this.panel.draw(this.live, this.saving !== null);
  }

  /**
   * The status tells how the history is doing, and gives the stream a new reference for its clock.
   * @returns {Promise<void>}
   */
  async askForStatus() {
    const askedAt = pageTime();
    const { request } = this.stream;

    this.statusAt = askedAt;
    /** @type {Status | null} */
    const status = await fetchAside("status").catch(() => null);
    if (!status) return;
    this.saving = status.history;
    if (!request.signal.aborted) this.stream.calibrate({ askedAt, uptime: status.uptime_ms });
    this.drawSoon();
  }

  /**
   * @param {Ask} ask
   * @returns {Promise<void>}
   */
  async refresh(ask) {
    const opened = this.stream.open(`${this.path}/stream${this.query}`);

    if (pageTime() - this.statusAt > STATUS_MS) this.askForStatus();
    await Promise.all([opened, this.tab && this.tab.refresh(ask)]);
    if (!this.live || !this.stream.isFresh()) return;
    this.panel.refresh(this.live);
    this.drawSoon();
  }

  /**
   * It draws at once, because a tab that is being hidden gets no more frames.
   * @returns {void}
   */
  lose() {
    this.stream.close();
    this.statusAt = -Infinity;
    if (this.live) {
      this.live = lostLive(this.live);
      this.panel.lose(this.live);
    }
    if (this.tab) this.tab.lose();
    this.draw();
  }

  /** @returns {void} */
  leave() {
    this.panel.leave();
    this.stream.close();
  }
}
