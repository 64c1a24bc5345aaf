// Decides which connections are drawn as wires. The others get a tag at the pin that reads them:
// every terminal, and a block whose wire would run backwards, too far, or to too many places.

import { writerOf } from "./circuit.js";
import { GRID } from "./figures.js";

const MOST_READERS = 6;
const MOST_COLUMNS = 10;

/** @typedef {import("./figures.js").Figures} Figures */

/**
 * For each block, the blocks that read it.
 * @type {(circuit: Circuit) => Map<string, string[]>}
 */
function readersOf(circuit) {
  const blocks = [...circuit.values()].filter(({ block }) => block);

  return new Map(blocks.map(({ id }) => [id, blocks
    .filter(({ pins }) => pins.some(({ signal }) => signal && signal.from === id))
    .map((reader) => reader.id)]));
}

/**
 * Tells whether the first block's wire goes to the second. A block's rank is the length of the
 * longest chain after it, so only a wire that closes a loop fails to lead to a lower rank.
 * @type {(readers: Map<string, string[]>) => (from: string, to: string) => boolean}
 */
function wireRule(readers) {
  /** @type {Map<string, number>} */
  const ranks = new Map();
  /** @type {(id: string) => string[]} */
  const wired = (id) => (readers.get(id) || []).filter((_, i, all) => all.length <= MOST_READERS);
  /** @type {(id: string) => number} */
  const band = (id) => Math.floor(rank(id) / MOST_COLUMNS);

  /** @type {(id: string) => number} */
  function rank(id) {
    if (!ranks.has(id)) {
      ranks.set(id, -1);
      ranks.set(id, 1 + Math.max(-1, ...wired(id).map(rank)));
    }
    return Number(ranks.get(id));
  }

  return (from, to) => wired(from).includes(to) && rank(from) > rank(to) && band(from) === band(to);
}

/** @type {(circuit: Circuit, maker: Figures, signal: Signal) => Figure} */
function sourceTag(circuit, maker, signal) {
  const writer = writerOf(circuit, signal.from);

  if (!writer) return maker.tag("input", signal);
  return maker.tag("jump", signal, writer.id === signal.from && writer.block ? "» " : "↺ ");
}

/** @type {(signal: Signal, from: Figure, to: Figure, toY: number) => Wire} */
const wire = (signal, from, to, toY) =>
  ({ signal, from, fromY: signal.isInner ? from.innerY : from.outY, to, toY });

/**
 * The figures are those of the parts, in their order; the tags are found through the wires.
 * @type {(circuit: Circuit, maker: Figures) => {figures: Figure[], wires: Wire[]}}
 */
export function wiringOf(circuit, maker) {
  const readers = readersOf(circuit);
  const isWired = wireRule(readers);
  const figures = new Map([...circuit].map(([id, part]) =>
    [id, part.block ? maker.block(part, part.block) : maker.output(part)]));
  /** @type {Wire[]} */
  const wires = [];

  for (const to of figures.values()) {
    for (const { signal, y } of to.pins) {
      const from = signal && figures.get(signal.from);
      const isNear = from && from.block && (!to.block || isWired(from.id, to.id));

      if (signal)
        wires.push(wire(signal, isNear ? from : sourceTag(circuit, maker, signal), to, y));
    }
  }
  for (const [id, from] of figures) {
    const far = (readers.get(id) || []).filter((reader) => !isWired(id, reader));

    if (from.signal && far.length > 0)
      wires.push(wire(from.signal, from, maker.onward(id, far), GRID));
  }
  return { figures: [...figures.values()], wires };
}
