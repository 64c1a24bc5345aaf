// Chooses the view by the address: #/ for all PLCs, #/UNIT or #/UNIT/TAB for one.

import { Poller } from "./daemon.js";
import { arrange, byId } from "./dom.js";
import { showContact, showPlcs } from "./header.js";
import { overview } from "./overview.js";
import { PlcView } from "./plc.js";
import { Session } from "./session.js";
import { dropStrays } from "./strays.js";

let view = overview();
/** @type {PlcView | null} */
let plc = null;
let wasLost = false;

/**
 * A daemon that was away may have been restarted, which ends every session.
 * @type {(reason: string | null) => void}
 */
function contact(reason) {
  if (wasLost && !reason) session.check();
  wasLost = reason !== null;
  showContact(reason);
}

/** @type {() => void} */
function leavePlc() {
  if (plc) plc.leave();
  plc = null;
}

/** @type {() => void} */
function navigate() {
  const login = session.view();
  const [, unit, tab] = (!login && /^#\/(\d{1,3})(?:\/(\w+))?$/.exec(location.hash)) || [];

  if (plc && plc.unit !== unit) leavePlc();
  if (unit && !plc) plc = new PlcView(unit, poller, session);
  view = login || plc || overview();
  showPlcs([]);
  arrange(byId("view"), view.element);
  if (plc) plc.showTab(tab);
  if (login) login.focus();
  poller.restart();
}

/**
 * Names, scales, addresses and rights may all have changed, so nothing is kept.
 * @type {() => void}
 */
function beginAnew() {
  leavePlc();
  navigate();
}

/** @type {() => void} */
function reloaded() {
  session.check();
  beginAnew();
}

const session = new Session(beginAnew);
const poller = new Poller({ view: () => view, reloaded, locked: () => session.check(), contact });

window.addEventListener("hashchange", () => {
  session.stopAsking();
  navigate();
});
dropStrays();
session.start();
