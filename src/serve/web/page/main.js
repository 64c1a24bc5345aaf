// Chooses the view by the address: #/ for all PLCs, #/UNIT or #/UNIT/TAB for one.

import { Poller } from "./daemon.js";
import { setText } from "./dom.js";
import { overview } from "./overview.js";
import { PlcView } from "./plc.js";

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

let view = overview();
/** @type {PlcView | null} */
let plc = null;
let heardAt = "";

/** @type {(reason: string | null) => void} */
function showContact(reason) {
  if (!reason) heardAt = ` Last heard at ${new Date().toLocaleTimeString()}.`;
  document.body.dataset.contact = reason ? "lost" : "live";
  setText(byId("contact"), reason ? "Not live" : "Live");
  setText(byId("lost"), reason ? `${reason} No values are shown.${heardAt} Trying again…` : "");
  byId("lost").hidden = !reason;
}

/** @type {() => void} */
function leavePlc() {
  if (plc) plc.leave();
  plc = null;
}

/** @type {() => void} */
function navigate() {
  const [, unit, tab] = /^#\/(\d{1,3})(?:\/(\w+))?$/.exec(location.hash) || [];

  if (plc && plc.unit !== unit) leavePlc();
  if (unit && !plc) plc = new PlcView(unit, poller);
  if (plc) plc.showTab(tab);
  view = plc || overview();
  byId("view").replaceChildren(view.element);
  poller.restart();
}

/**
 * Names, scales and addresses may all have changed, so nothing is kept.
 * @type {() => void}
 */
function reloaded() {
  leavePlc();
  navigate();
}

const poller = new Poller({ view: () => view, reloaded, contact: showContact });

window.addEventListener("hashchange", navigate);
navigate();
