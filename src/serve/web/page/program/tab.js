// The "Program" tab: what logod has read of the program, lit by what it sees of the PLC now.
// The page never makes it read more.

import { card, make, note, patch } from "../dom.js";
import { namesOf } from "../names.js";
import { LOST, sentence } from "../words.js";
import { terminalSignal } from "./circuit.js";
import { Diagram } from "./diagram.js";
import { listing } from "./listing.js";

/** A new program is fetched at once; this is for the listing's origin, which has no id. */
const REFRESH_MS = 60e3;

/**
 * Why none of the wires can be lit, or null.
 * @type {(program: Program, live: Live | null) => string | null}
 */
function obstacle(program, live) {
  if (!live) return LOST.text;
  if (live.plc.problem) return live.plc.problem.text;
  return live.program === program.id ? null : "the PLC may no longer have this program";
}

/**
 * A point may come from a newer image than its wire, so a scaled value brings its own raw one.
 * @type {(live: Live, names: Names) => import("./lights.js").Values}
 */
function valuesOf({ wires, points }, names) {
  /** @type {import("./lights.js").Values} */
  const values = { ...wires, hi: 1, lo: 0 };

  for (const { point, name, raw, text } of points) {
    const naming = names.get(point);
    const isScaled =
      terminalSignal(point).isAnalog && naming && naming.units && naming.name === name;

    if (isScaled && typeof wires[point] === "number")
      Object.assign(values, { [point]: raw, [`${point}.text`]: text });
  }
  return values;
}

/** @type {(program: Program, live: Live) => string | null} */
function blocksRemark({ blocks }, { plc, wires }) {
  if (blocks.length === 0 || blocks.some(({ block }) => typeof wires[block] === "number"))
    return null;
  return plc.links.some(({ kind }) => kind.toUpperCase() === "PG") ?
    "The states of the blocks are not known at present." :
    "The states of the blocks are not known: only a PG link gives them.";
}

/** @type {(program: Program, live: Live | null) => HTMLElement[]} */
function remarks(program, live) {
  const reason = obstacle(program, live);

  return [
    reason ? sentence(`no state is known: ${reason}`) : live && blocksRemark(program, live),
    !program.terminals && "The wiring of outputs and flags has not been read, so none is drawn.",
  ].flatMap((text) => (text ? [make("p", "warning lost", text)] : []));
}

/** @type {(path: string) => View} */
export function programView(path) {
  const diagram = new Diagram();
  const tables = make("div", "stack");
  /** @type {Program | null} */
  let program = null;
  /** @type {Live | null} */
  let live = null;
  /** @type {Names} */
  let names = new Map();
  let hasHeard = false; // whether the stream has told anything yet, or has failed
  let drawn = ""; // what the drawing was made from
  let due = 0;

  /** @type {(problem: Problem) => void} */
  const explain = ({ text }) => patch(tables, card("Program", note(sentence(text))));

  /** @type {() => void} */
  function show() {
    diagram.element.hidden = !hasHeard || !program ||
      program.blocks.length + Object.keys(program.terminals || {}).length === 0;
    if (!program || diagram.element.hidden || !diagram.element.isConnected) return;

    const wanted = JSON.stringify([program.id, ...names]);
    patch(diagram.remarks, ...remarks(program, live));
    diagram.light(live && !obstacle(program, live) ? valuesOf(live, names) : {});
    if (wanted !== drawn) diagram.show(program, names);
    drawn = wanted;
  }

  show();
  return {
    element: make("div", "stack", diagram.element, tables),

    async refresh(ask) {
      const isCurrent = live && live.program === (program && program.id);

      if (isCurrent && performance.now() < due) return;

      /** @type {Program | {error: Problem}} */
      const answer = await ask(`${path}/program?id=1`);
      due = performance.now() + REFRESH_MS;
      program = "error" in answer ? null : answer;
      if ("error" in answer) explain(answer.error);
      else patch(tables, ...listing(answer, path));
      show();
    },

    update(latest) {
      live = latest;
      hasHeard = true;
      names = namesOf(live.points);
      show();
    },

    lose() {
      live = null;
      hasHeard = true;
      if (!program) explain(LOST);
      show();
    },
  };
}
