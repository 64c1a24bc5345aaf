// What the top of the page says about its contact with logod, and logod's with the PLCs.

import { byId, setText } from "./dom.js";
import { stateOfPlc } from "./words.js";

/** @type {string | null} why there is no contact; empty before the first answer */
let loss = "";
/** @type {Plc[]} */
let shown = [];
let heardAt = "";

/** @type {() => [kind: string, text: string]} */
function verdict() {
  const live = shown.filter(({ problem }) => !problem).length;

  if (loss !== null) return loss ? ["lost", "Not live"] : ["", "Connecting"];
  if (live === shown.length) return live ? ["live", "Live"] : ["", ""];
  if (shown.length === 1) return ["partly", `PLC: ${stateOfPlc(shown[0]).word}`];
  return ["partly", `${live} of ${shown.length} running`];
}

/** @type {() => void} */
function draw() {
  const [kind, text] = verdict();

  if (document.body.dataset.contact !== kind) document.body.dataset.contact = kind;
  setText(byId("contact"), text);
}

/** @type {(reason: string | null) => void} */
export function showContact(reason) {
  loss = reason;
  if (!reason) heardAt = ` Last heard at ${new Date().toLocaleTimeString()}.`;
  setText(byId("lost"), reason ? `${reason} No values are shown.${heardAt} Trying again…` : "");
  byId("lost").hidden = !reason;
  draw();
}

/**
 * "Live" is said only while each PLC of the view has fresh values.
 * @type {(plcs: Plc[]) => void}
 */
export function showPlcs(plcs) {
  shown = plcs;
  draw();
}
