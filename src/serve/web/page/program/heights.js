// Moves the cells of ordered columns up and down, so that as many wires as possible are straight.

const SWEEPS = 4;

/** @typedef {{y: number, weight: number}} Wish */

/**
 * A bend matters most in a long wire, and least in that of a tag.
 * @type {(hop: Hop) => number}
 */
const weightOf = ({ from, to }) => [from, to]
  .reduce((weight, { figure }) => weight * (!figure ? 3 : figure.block ? 2 : 1), 1);

/** @type {(cell: Cell) => Wish[]} */
const toFeeders = ({ ins }) =>
  ins.map((hop) => ({ y: hop.from.y + hop.fromY - hop.toY, weight: weightOf(hop) }));

/** @type {(cell: Cell) => Wish[]} */
const toReaders = ({ outs }) =>
  outs.map((hop) => ({ y: hop.to.y + hop.toY - hop.fromY, weight: weightOf(hop) }));

/**
 * Unlike a mean, the median grants one of the wishes exactly.
 * @type {(wishes: Wish[]) => number}
 */
function median(wishes) {
  let rest = wishes.reduce((sum, { weight }) => sum + weight, 0) / 2;

  wishes.sort((a, b) => a.y - b.y);
  return wishes[wishes.findIndex(({ weight }) => (rest -= weight) <= 0)].y;
}

/**
 * Cells that would overlap are joined into a stack, which moves as one.
 * @type {(column: Cell[], wishesOf: (cell: Cell) => Wish[]) => void}
 */
function settle(column, wishesOf) {
  /** @type {{cells: Cell[], wishes: Wish[], y: number, height: number}[]} */
  const stacks = [];

  for (const cell of column) {
    const wishes = [...wishesOf(cell), { y: cell.y, weight: 1 / 64 }];
    let stack = { cells: [cell], wishes, y: median(wishes), height: cell.height };

    for (let above; (above = stacks[stacks.length - 1]) && above.y + above.height > stack.y;) {
      const { cells, height } = above;
      const all = [...above.wishes, ...stack.wishes.map((w) => ({ ...w, y: w.y - height }))];

      stacks.pop();
      stack = {
        cells: [...cells, ...stack.cells], wishes: all, y: median(all),
        height: height + stack.height,
      };
    }
    stacks.push(stack);
  }
  for (const { cells, y } of stacks) cells.reduce((top, cell) => (cell.y = top) + cell.height, y);
}

/**
 * Sets the `y` of every cell; the highest gets 0.
 * @type {(columns: Cell[][]) => void}
 */
export function setHeights(columns) {
  const backwards = [...columns].reverse();

  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const column of backwards) settle(column, toReaders);
    for (const column of columns) settle(column, toFeeders);
  }
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const column of sweep % 2 ? columns : backwards)
      settle(column, (cell) => [...toFeeders(cell), ...toReaders(cell)]);
  }

  const top = Math.min(...columns.map(([first]) => first.y));
  for (const cell of columns.flat()) cell.y -= top;
}
