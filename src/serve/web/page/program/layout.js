// Lays figures and wires out on a sheet: each network by itself, and then side by side.
// This and what it imports only compute; draw.js makes the elements.

import { setHeights } from "./heights.js";
import { columnsOf } from "./layers.js";
import { routeColumns } from "./routes.js";

const GAP = 84; // between networks
const NARROW_WINDOW = 600;
const WIDTHS_TRIED = [0.9, 1, 1.1, 1.2, 1.3, 1.45, 1.6];

/**
 * The sets of figures that wires join, each in the order of `figures` and then its tags.
 * @type {(figures: Figure[], wires: Wire[]) => Figure[][]}
 */
function connectedSets(figures, wires) {
  const all = [...new Set([...figures, ...wires.flatMap(({ from, to }) => [from, to])])];
  const parents = new Map(all.map((figure) => [figure, figure]));
  /** @type {(figure: Figure) => Figure} */
  const root = (figure) => {
    const parent = parents.get(figure) || figure;

    return parent === figure ? figure : root(parent);
  };

  for (const { from, to } of wires) parents.set(root(from), root(to));

  const roots = all.map(root);
  return [...new Set(roots)].map((one) => all.filter((_, i) => roots[i] === one));
}

/** @type {(areas: Area[]) => Size} */
const extent = (areas) => ({
  width: Math.max(0, ...areas.map(({ x, width }) => x + width)),
  height: Math.max(0, ...areas.map(({ y, height }) => y + height)),
});

/** @type {(figures: Figure[], wires: Wire[]) => Network} */
function networkOf(figures, wires) {
  const columns = columnsOf(figures, wires.filter(({ to }) => figures.includes(to)));

  setHeights(columns);

  const routes = routeColumns(columns);
  const cells = columns.flat();
  const places = new Map(figures.map((figure) =>
    [figure, /** @type {Place} */ (cells.find((cell) => cell.figure === figure))]));
  return { x: 0, y: 0, ...extent(cells), places, routes };
}

/**
 * Puts each network as high as it can go, and then as far left.
 * @type {(networks: Network[], width: number) => Sheet}
 */
function pack(networks, width) {
  /** @type {Network[]} */
  const placed = [];

  for (const network of networks) {
    const [spot] = [...new Set([0, ...placed.map((other) => other.x + other.width + GAP)])]
      .filter((x) => x === 0 || x + network.width <= width)
      .map((x) => ({ x, y: Math.max(0, ...placed
        .filter((other) => other.x < x + network.width + GAP && x < other.x + other.width + GAP)
        .map((other) => other.y + other.height + GAP)) }))
      .sort((a, b) => a.y - b.y || a.x - b.x);

    placed.push({ ...network, ...spot });
  }
  return { ...extent(placed), networks: placed };
}

/**
 * In a single column the outputs line up.
 * @type {(sheet: Sheet) => Sheet}
 */
const alignRight = (sheet) => sheet.networks.some(({ x }) => x > 0) ? sheet :
  { ...sheet, networks: sheet.networks.map((one) => ({ ...one, x: sheet.width - one.width })) };

/**
 * The sheet takes the shape of the window, but is a single column in a narrow one.
 * @type {(wiring: {figures: Figure[], wires: Wire[]}, window: Size) => Sheet}
 */
export function layOut({ figures, wires }, window) {
  const aspect = window.width / window.height;
  const networks = connectedSets(figures, wires).map((set) => networkOf(set, wires));
  const area = networks.reduce((sum, { width, height }) => sum + (width + GAP) * (height + GAP), 0);
  /** @type {(sheet: Sheet) => number} */
  const span = ({ width, height }) => Math.max(width, height * aspect);
  const sheets = (window.width < NARROW_WINDOW ? [0] : WIDTHS_TRIED)
    .map((factor) => pack(networks, factor * Math.sqrt(area * aspect)));

  return alignRight(sheets.sort((a, b) => span(a) - span(b))[0]);
}
