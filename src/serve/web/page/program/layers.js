// Puts the figures of one network into columns, and orders each column for few crossings.

import { GRID, ROW } from "./figures.js";

const SWEEPS = 8;

/** @type {(figure: Figure | null) => Cell} */
const cellFor = (figure) => ({
  figure, x: 0, y: 0, index: 0, ins: [], outs: [],
  width: figure ? figure.width : 0, height: figure ? figure.height : ROW,
});

/** @type {(hop: Hop) => void} */
function join(hop) {
  hop.from.outs.push(hop);
  hop.to.ins.push(hop);
}

/**
 * Columns count from the right. Each figure stands just before the first one that needs it.
 * @type {(wires: Wire[]) => (figure: Figure) => number}
 */
function ranking(wires) {
  /** @type {Map<Figure, number>} */
  const ranks = new Map();

  return function rank(figure) {
    if (!ranks.has(figure)) {
      const after = wires.filter(({ from }) => from === figure).map(({ to }) => rank(to) + 1);

      ranks.set(figure, Math.max(figure.block ? 1 : 0, ...after));
    }
    return Number(ranks.get(figure));
  };
}

/**
 * A wire gets a cell in each column that it passes. The wires of one signal share those.
 * @type {(figures: Figure[], wires: Wire[]) => Cell[][]}
 */
function fillColumns(figures, wires) {
  const rank = ranking(wires);
  const cells = new Map(figures.map((figure) => [figure, cellFor(figure)]));
  /** @type {(figure: Figure) => Cell} */
  const cellOf = (figure) => /** @type {Cell} */ (cells.get(figure));
  const columns = Array.from({ length: 1 + Math.max(...figures.map(rank)) },
    (_, at) => figures.filter((figure) => rank(figure) === at).map(cellOf));

  for (const wire of wires) {
    let start = { signal: wire.signal, from: cellOf(wire.from), fromY: wire.fromY };

    for (let at = rank(wire.from) - 1; at > rank(wire.to); at--) {
      const shared = start.from.outs.find(({ to, fromY }) => !to.figure && fromY === start.fromY);
      const to = shared ? shared.to : cellFor(null);

      if (!shared) {
        columns[at].push(to);
        join({ ...start, to, toY: GRID });
      }
      start = { ...start, from: to, fromY: GRID };
    }
    join({ ...start, to: cellOf(wire.to), toY: wire.toY });
  }
  return columns.filter((column) => column.length > 0).reverse();
}

/** @type {(hop: Hop) => number} */
const startOf = ({ from, fromY }) => from.index + fromY / from.height;

/** @type {(hop: Hop) => number} */
const endOf = ({ to, toY }) => to.index + toY / to.height;

/** @type {(hops: Hop[], others: Hop[]) => number} */
function crossings(hops, others) {
  let count = 0;

  for (const a of hops) {
    for (const b of others) count += Number((startOf(a) - startOf(b)) * (endOf(a) - endOf(b)) < 0);
  }
  return count;
}

/** @type {(columns: Cell[][]) => number} */
const allCrossings = (columns) => columns.map((column) => column.flatMap(({ outs }) => outs))
  .reduce((sum, hops) => sum + crossings(hops, hops), 0);

/** @type {(column: Cell[]) => void} */
const renumber = (column) => column.forEach((cell, index) => (cell.index = index));

/**
 * Sorts by the mean place of each cell's neighbours. A cell that has none stays where it is.
 * @type {(column: Cell[], neighbours: (cell: Cell) => number[]) => void}
 */
function sortColumn(column, neighbours) {
  const moving = column.map((cell) => ({ cell, places: neighbours(cell) }))
    .filter(({ places }) => places.length > 0)
    .map(({ cell, places }) => ({ cell, mean: places.reduce((a, b) => a + b) / places.length }));
  const slots = moving.map(({ cell }) => cell.index);

  moving.sort((a, b) => a.mean - b.mean).forEach(({ cell }, i) => (column[slots[i]] = cell));
  renumber(column);
}

/** @type {(column: Cell[]) => void} */
function swapNeighbours(column) {
  for (let i = 1; i < column.length; i++) {
    const [a, b] = [column[i - 1], column[i]];
    /** @type {() => number} */
    const count = () => crossings(a.ins, b.ins) + crossings(a.outs, b.outs);
    const before = count();

    [a.index, b.index] = [b.index, a.index];
    if (count() >= before) [a.index, b.index] = [b.index, a.index];
    [column[a.index], column[b.index]] = [a, b];
  }
}

/**
 * A tag can follow its one reader anywhere, so it has no say in where that goes.
 * @type {(cell: Cell) => number[]}
 */
const feeders = ({ ins }) =>
  ins.filter(({ from }) => !from.figure || from.figure.block).map(startOf);

/**
 * From left to right. The wires must form no loop.
 * @type {(figures: Figure[], wires: Wire[]) => Cell[][]}
 */
export function columnsOf(figures, wires) {
  const columns = fillColumns(figures, wires);
  let best = { columns, count: Infinity };

  columns.forEach(renumber);
  for (let sweep = 0; sweep < SWEEPS && best.count > 0; sweep++) {
    for (const column of [...columns].reverse()) sortColumn(column, ({ outs }) => outs.map(endOf));
    columns.forEach(swapNeighbours);

    const count = allCrossings(columns);
    if (count < best.count) best = { columns: columns.map((column) => [...column]), count };
    for (const column of columns) sortColumn(column, feeders);
  }
  return best.columns;
}
