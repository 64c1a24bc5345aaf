// One PLC: its heading, and a tab below that.

import { clientsView } from "./clients.js";
import { anchor, make, note, patch } from "./dom.js";
import { eventsView } from "./events.js";
import { livePanel } from "./live.js";
import { linkList, savingWarnings, warnings } from "./overview.js";
import { programView } from "./program/tab.js";
import { registersView } from "./registers.js";
import { LOST, badge, duration, hex, lostPlc, lostPoint, stateOfPlc } from "./words.js";

const TABS = ["Live", "Events", "Registers", "Program", "Clients"];
const MOST_CONFIGURED_POINTS = 200; // sampler.c keeps the trends of as many
const SAVING_MS = 3000;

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

/**
 * @param {string} unit
 * @param {() => void} hurry asks for a refresh at once
 * @returns {View & {unit: string, showTab: (name: string | undefined) => void}}
 */
export function plcView(unit, hurry) {
  const path = `plcs/${unit}`;
  const [head, tabs, body] = [make("div"), make("nav", "tabs"), make("div")];
  const live = livePanel(path);
  const makers = new Map([
    ["events", () => eventsView(path)],
    ["registers", () => registersView(path, hurry)],
    ["program", () => programView(path)],
    ["clients", clientsView],
  ]);
  /** @type {View | null} */
  let tab = null;
  /** @type {[Plc, Points] | null} */
  let last = null;
  /** @type {Saving | null} */
  let saving = null;
  let savingAt = -Infinity;

  /** @type {(ask: Ask) => Promise<void>} */
  async function askAboutSaving(ask) {
    if (performance.now() - savingAt < SAVING_MS) return;
    saving = await ask("history");
    savingAt = performance.now();
  }

  /** @type {(answers: [Plc, Points]) => void} */
  function show([plc, points]) {
    last = [plc, points];
    document.title = `${stateOfPlc(plc).word} · ${plc.name} · logod`;
    patch(head, ...heading(plc), ...savingWarnings(plc.problem === LOST ? null : saving));
    live.show(plc, points, saving !== null);
  }

  return {
    unit,
    element: make("div", "stack", head, tabs, body),

    showTab(name = "") {
      const maker = makers.get(name);

      tab = maker ? maker() : null;
      patch(tabs, ...tabLinks(unit, maker ? name : "live"));
      body.replaceChildren((tab || live).element);
    },

    // The points are fetched on every tab, so that the trends go on.
    async refresh(ask) {
      /** @type {[Promise<Plc>, Promise<Points>]} */
      const asked = [ask(path), ask(`${path}/points?limit=${MOST_CONFIGURED_POINTS}`)];
      const shown = Promise.all([Promise.all(asked), askAboutSaving(ask)])
        .then(([answers]) => show(answers));

      await Promise.all([shown, tab && tab.refresh(ask)]);
    },

    lose() {
      if (last) show([lostPlc(last[0]), { ...last[1], points: last[1].points.map(lostPoint) }]);
      if (tab) tab.lose();
    },
  };
}
