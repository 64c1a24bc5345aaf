// Spaces the columns and routes the wires. A wire turns only in the gap between two columns, on a
// vertical track that it has to itself, so none runs through a figure or along another wire.

import { GRID } from "./figures.js";

const [LEAD_OUT, TRACK_PITCH, LEAD_IN] = [12, 9, 13];
const OVERLAP_COST = 1000;

/**
 * The hops that leave one pin.
 * @typedef {{hops: Hop[], start: number, ends: number[], top: number, bottom: number,
 *   track: number}} Fan
 */

/** @type {(cell: Cell) => Fan[]} */
const fansOf = (cell) => [...new Set(cell.outs.map(({ fromY }) => fromY))].map((fromY) => {
  const hops = cell.outs.filter((hop) => hop.fromY === fromY);
  const [start, ends] = [cell.y + fromY, hops.map(({ to, toY }) => to.y + toY)];
  const [top, bottom] = [Math.min(start, ...ends), Math.max(start, ...ends)];

  return { hops, start, ends, top, bottom, track: -1 };
});

/** @type {(fan: Fan, y: number) => boolean} */
const spans = ({ top, bottom }, y) => top <= y && y <= bottom;

/**
 * Of having the first one's track to the left of the second's.
 * @type {(left: Fan, right: Fan) => number}
 */
const cost = (left, right) => Number(spans(left, right.start)) +
  left.ends.filter((y) => spans(right, y)).length +
  (left.ends.includes(right.start) ? OVERLAP_COST : 0);

/**
 * Takes next the fan that gains most from being left of the rest. A straight one needs no track.
 * @type {(fans: Fan[]) => void}
 */
function assignTracks(fans) {
  const bent = fans.filter(({ top, bottom }) => top < bottom);
  /** @type {(a: Fan, b: Fan) => number} */
  const loss = (a, b) => cost(a, b) - cost(b, a);
  const waiting = bent.map((fan) => ({ fan, sum: bent.reduce((n, b) => n + loss(fan, b), 0) }));

  while (waiting.length > 0) {
    const [{ fan }] = waiting.sort((a, b) => a.sum - b.sum).splice(0, 1);
    const beside = bent.filter(({ top, bottom }) => top <= fan.bottom && fan.top <= bottom);

    fan.track = 1 + Math.max(...beside.map(({ track }) => track));
    for (const other of waiting) other.sum -= loss(other.fan, fan);
  }
}

/**
 * Where two wires swap rows, no order of tracks keeps them apart. One then runs between the rows
 * until it has passed the other's track.
 * @type {(fan: Fan, fans: Fan[], trackX: (fan: Fan) => number) => Route}
 */
function routeOf(fan, fans, trackX) {
  const [{ from, signal }] = fan.hops;
  const x = trackX(fan);
  const branches = fan.hops.map(({ to }, i) => {
    const y = fan.ends[i];
    const rival = fans.find((other) => other.start === y && other.track > fan.track);

    if (!rival) return [{ x, y }, { x: to.x, y }];

    const aside = y + Math.sign(fan.start - y) * GRID / 2;
    const past = trackX(rival) + TRACK_PITCH / 2;
    return [{ x, y: aside }, { x: past, y: aside }, { x: past, y }, { x: to.x, y }];
  });
  const ys = [fan.start, ...branches.map(([{ y }]) => y)];
  const [top, bottom] = [Math.min(...ys), Math.max(...ys)];
  const lead = [{ x: from.x + from.width, y: fan.start }, { x, y: fan.start }];
  const forks = ys.filter((y, i) => (top < y && y < bottom) || ys.indexOf(y) < i);

  if (top === bottom) return { signal, lines: [[lead[0], branches[0][1]]], joints: [] };
  if (branches.length === 1) return { signal, lines: [[...lead, ...branches[0]]], joints: [] };
  return {
    signal,
    lines: [lead, [{ x, y: top }, { x, y: bottom }], ...branches],
    joints: forks.map((y) => ({ x, y })),
  };
}

/**
 * Sets the `x` of every cell. One that nothing feeds moves up to its reader.
 * @type {(columns: Cell[][]) => Route[]}
 */
export function routeColumns(columns) {
  let left = 0;

  return columns.map((column) => {
    const right = left + Math.max(...column.map(({ width }) => width));
    const fans = column.flatMap(fansOf);

    for (const cell of column) cell.x = cell.ins.length > 0 ? left : right - cell.width;
    assignTracks(fans);
    left = right + LEAD_OUT + Math.max(0, ...fans.map(({ track }) => track)) * TRACK_PITCH +
      LEAD_IN + TRACK_PITCH / 2;
    return { fans, right };
  }).flatMap(({ fans, right }) => fans.map((fan) =>
    routeOf(fan, fans, ({ track }) => right + LEAD_OUT + Math.max(0, track) * TRACK_PITCH)));
}
