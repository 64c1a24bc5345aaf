// All PLCs at a glance, and the parts of that which a PLC's own page repeats.

import { modbusCard } from "./clients.js";
import { anchor, make, note, patch } from "./dom.js";
import { showPlcs } from "./header.js";
import { badge, count, duration, localTime, lostPlc, sentence, stateOfPlc } from "./words.js";

/** @type {(link: Link) => HTMLElement} */
function linkLine(link) {
  const role = link.role === "master" ? "" : `, ${link.role}`;
  const figures = [link.age_ms === null ? "no image yet" : `age ${duration(link.age_ms)}`,
    `${count(link.errors)} error${link.errors === 1 ? "" : "s"}`];

  if (link.rate) figures.splice(1, 0, `${link.rate.toFixed(1)} images/s`);
  if (!link.up) figures.unshift(`since ${localTime(Date.parse(link.since))}`);
  return make("li", "",
    make("span", `link ${link.state}`, `${link.kind} ${link.state}${role}`),
    make("span", "figures", figures.join(" · ")));
}

/** @type {(plc: Plc) => HTMLElement} */
export const linkList = (plc) => make("ul", "links", ...plc.links.map(linkLine));

/** @type {(plc: Plc) => HTMLElement[]} */
export function warnings(plc) {
  const lines = plc.links.filter((link) => link.advice)
    .map(({ kind, state, device, advice }) =>
      state === "closed" ? `${kind}: ${advice}` : `${kind} on ${device}: ${advice}`);

  if (plc.mismatch) lines.push(sentence(plc.mismatch));
  if (plc.download) lines.push("Other software is loading a program.");
  if (plc.locked) lines.push("A restore has not finished, so writes are refused.");
  if (plc.problem && lines.length === 0) lines.push(sentence(`no values: ${plc.problem.text}`));
  if (plc.pin && plc.pin.failure) lines.push(sentence(`no block points: ${plc.pin.failure}`));
  if (plc.links.some((link) => link.error_flag)) lines.push("The PLC shows its error flag.");
  for (const { kind, warning } of plc.links) if (warning) lines.push(`${kind}: ${warning}`);
  return lines.map((line) => make("p", `warning ${stateOfPlc(plc).kind}`, line));
}

/** @type {(saving: Saving | null) => HTMLElement[]} */
export function savingWarnings(saving) {
  if (!saving || !saving.failure) return [];

  const { failure, dropped_events: events, dropped_minutes: minutes } = saving;
  const loss = !events && !minutes ? "" :
    ` So far, ${count(events)} events and ${count(minutes)} minutes of trends are lost.`;
  return [make("p", "warning stopped", `The history is not being saved: ${failure}.${loss}`)];
}

/** @type {(plc: Plc) => HTMLElement} */
const plcCard = (plc) =>
  anchor(`#/${plc.unit}`, `card plc ${stateOfPlc(plc).kind}`,
    make("div", "heading", make("h2", "", plc.name), badge(stateOfPlc(plc))),
    note([`Unit ${plc.unit}`, plc.model, plc.program].filter(Boolean).join(" · ")),
    linkList(plc), ...warnings(plc));

/** @type {(status: Status) => string} */
function summary({ plcs, version, uptime_ms }) {
  const running = plcs.filter((plc) => !plc.problem).length;

  return `${running} of ${plcs.length} running · logod ${version}, up ${duration(uptime_ms)}`;
}

/**
 * An address without a place leads on to a lone PLC. The overview itself stays at #/.
 * @type {() => View}
 */
export function overview() {
  const element = make("div", "stack");
  /** @type {Plc[]} */
  let plcs = [];

  /** @type {(status: Status | null) => void} */
  function show(status) {
    plcs = status ? status.plcs : plcs.map(lostPlc);
    if (plcs.length === 1 && !location.hash) {
      location.replace(`#/${plcs[0].unit}`);
      return;
    }
    document.title = "logod";
    showPlcs(plcs);
    patch(element,
      make("div", "", make("h1", "", "Controllers"), note(status ? summary(status) : "Unknown")),
      ...savingWarnings(status && status.history),
      make("div", "plcs", ...plcs.map(plcCard)),
      modbusCard(status && status.modbus));
  }

  return { element, refresh: async (ask) => show(await ask("status")), lose: () => show(null) };
}
