// Turns a laid-out sheet into SVG. Whatever shows a live value is handed to the lights.

import { shape } from "../chart.js";
import { livePoint } from "./circuit.js";
import { BLOCK_MARGIN, GRID, HEAD_HEIGHT, LAMP_INSET } from "./figures.js";

/** @typedef {import("./lights.js").Lights} Lights */

/**
 * A figure as it stands on the sheet.
 * @typedef {{figure: Figure, area: Area, element: SVGElement}} Drawn
 */

const [TAG_MARGIN, TAG_POINT, BUBBLE_RADIUS, LAMP_RADIUS, FRAME_PAD] = [2, 6, 4.5, 7.5, 14];
const [CAPTION_SIZE, CAPTION_LETTER] = [64, 0.62]; // the width of a letter, by its size
const INVERTING = ["not", "nand", "nor"];

/** @type {Record<Lettering, [number, number]>} size and weight */
const LETTERINGS = {
  id: [11, 400], name: [12, 700], function: [11, 400], symbol: [19, 400], detail: [11, 400],
  number: [12, 700],
};

const ruler = /** @type {CanvasRenderingContext2D} */
  (document.createElement("canvas").getContext("2d"));

/** @type {import("./figures.js").Measure} */
export function measure(text, lettering) {
  const [size, weight] = LETTERINGS[lettering];

  ruler.font = `${weight} ${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

/**
 * @param {string} tag
 * @param {string} classes
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 * @returns {SVGElement}
 */
export function svg(tag, classes, attributes = {}, ...children) {
  const element = shape(tag, classes ? { class: classes } : {});

  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** @type {(place: Place) => Record<string, string>} */
const at = ({ x, y }) => ({ transform: `translate(${x} ${y})` });

/** @type {(label: Label, lights: Lights) => SVGElement} */
function drawLabel({ text, lettering, x, y, isRight, shows }, lights) {
  const [size, weight] = LETTERINGS[lettering];
  const element = svg("text", `c-${lettering}`, {
    x, y, "font-size": size, "font-weight": weight, "text-anchor": isRight ? "end" : "start",
  }, text);

  return shows ? lights.text(element, shows) : element;
}

/** @type {(signal: Signal | null, place: Place, lights: Lights) => SVGElement[]} */
function drawLamp(signal, { x, y }, lights) {
  if (!signal || signal.isAnalog) return [];

  const side = 2 * LAMP_RADIUS;
  return [svg("g", "c-lamp", {},
    svg("rect", "", { x: x - LAMP_RADIUS, y: y - LAMP_RADIUS, width: side, height: side }),
    lights.text(svg("text", "", { x, y }), { id: signal.id, as: "sign" }))];
}

/** @type {(x: number, y: number) => SVGElement} */
const bubble = (x, y) => svg("circle", "c-bubble", { cx: x, cy: y, r: BUBBLE_RADIUS });

/**
 * A negation shows what the pin gets, which is the opposite of what its wire carries.
 * @type {(figure: Figure, lights: Lights) => SVGElement[]}
 */
const drawNegations = ({ pins }, lights) => pins.flatMap(({ name, signal, negated, y }) => {
  if (!signal || !negated) return [];

  const element = bubble(-BUBBLE_RADIUS, y);
  element.dataset.pin = name;
  return [lights.state(element, signal, true)];
});

/** @type {(figure: Figure, block: Block, lights: Lights) => SVGElement[]} */
function drawBlock({ width, height, signal, outY, innerY }, block, lights) {
  const body = { y: BLOCK_MARGIN, width, height: height - 2 * BLOCK_MARGIN, rx: 5 };
  const head = `M0 ${BLOCK_MARGIN + HEAD_HEIGHT}v${5 - HEAD_HEIGHT}q0 -5 5 -5H${width - 5}` +
    `q5 0 5 5v${HEAD_HEIGHT - 5}z`;
  const bar = { x: 7, y: innerY + 9, width: width - 14, height: 3, rx: 1.5 };

  return [
    svg("rect", "c-body", body), svg("path", "c-head", { d: head }), svg("rect", "c-rim", body),
    ...drawLamp(signal, { x: width - LAMP_INSET, y: BLOCK_MARGIN + HEAD_HEIGHT / 2 }, lights),
    ...(INVERTING.includes(block.function || "") ? [bubble(width + BUBBLE_RADIUS, outY)] : []),
    ...(livePoint(block) ? [lights.progress(svg("rect", "c-progress", bar), block)] : []),
  ];
}

/**
 * A tag points the way that its signal goes.
 * @type {(figure: Figure, lights: Lights) => SVGElement[]}
 */
function drawTag({ kind, width, height, signal }, lights) {
  const [top, bottom] = [TAG_MARGIN, height - TAG_MARGIN];
  const d = kind === "output" ? `M0 ${top}H${width}V${bottom}H0z` :
    `M0 ${top}H${width - 2}l${TAG_POINT} ${GRID - top}l${-TAG_POINT} ${GRID - top}V${bottom}H0z`;

  return [svg("path", "c-body c-rim", { d }),
    ...drawLamp(signal, { x: width - LAMP_INSET, y: GRID }, lights)];
}

/** @type {(figure: Figure, place: Place, lights: Lights) => SVGElement} */
function drawFigure(figure, place, lights) {
  const { kind, id, tip, block, signal, isAlarm, labels } = figure;
  const element = svg("g", `c-figure c-${kind}${isAlarm ? " c-alarm" : ""}`,
    { ...at(place), "data-id": id },
    svg("title", "", {}, tip),
    ...(block ? drawBlock(figure, block, lights) : drawTag(figure, lights)),
    ...labels.filter(({ text, shows }) => text || shows).map((label) => drawLabel(label, lights)),
    ...drawNegations(figure, lights));

  return signal ? lights.state(element, signal) : element;
}

/** @type {(corners: Place[]) => string} */
const lineData = (corners) => `M${corners.map(({ x, y }) => `${x} ${y}`).join("L")}`;

/**
 * All stretches of one signal are one element, which lights up as a whole.
 * @type {(routes: Route[], lights: Lights) => SVGElement}
 */
function drawWire(routes, lights) {
  const [{ signal }] = routes;
  const d = routes.flatMap(({ lines }) => lines).map(lineData).join("");

  return lights.state(svg("g", "c-wire", { "data-from": signal.from },
    svg("path", "c-halo", { d }), svg("path", "c-line", { d }),
    ...routes.flatMap(({ joints }) => joints)
      .map(({ x, y }) => svg("circle", "c-joint", { cx: x, cy: y, r: 3.2 }))), signal);
}

/** @type {(routes: Route[], lights: Lights) => SVGElement[]} */
function drawWires(routes, lights) {
  const keys = routes.map(({ signal }) => `${signal.from} ${signal.isInner}`);

  return [...new Set(keys)]
    .map((key) => drawWire(routes.filter((_, i) => keys[i] === key), lights));
}

/**
 * Names a network from so far off that its own labels cannot be read.
 * @type {(network: Network) => SVGElement}
 */
function drawCaption({ places, width }) {
  const figures = [...places.keys()].filter(({ kind }) => kind === "output" || kind === "block");
  const { title } = figures.find((figure) => figure.title !== figure.id) || figures[0];
  const size = Math.min(CAPTION_SIZE, width / title.length / CAPTION_LETTER);

  return svg("text", "c-caption", { y: -FRAME_PAD - 14, "font-size": size }, title);
}

/** @type {(sheet: Sheet, lights: Lights) => {elements: SVGElement[], drawn: Drawn[]}} */
export function drawSheet({ networks }, lights) {
  /** @type {Drawn[]} */
  const drawn = [];
  const elements = networks.map((network) => {
    const { width, height } = network;
    const figures = [...network.places].map(([figure, place]) => ({
      figure,
      area: { ...figure, x: network.x + place.x, y: network.y + place.y },
      element: drawFigure(figure, place, lights),
    }));
    const frame = svg("rect", "c-frame", {
      x: -FRAME_PAD, y: -FRAME_PAD, width: width + 2 * FRAME_PAD, height: height + 2 * FRAME_PAD,
      rx: 12,
    });

    drawn.push(...figures);
    return svg("g", "c-network", at(network), frame, ...drawWires(network.routes, lights),
      ...figures.map(({ element }) => element), drawCaption(network));
  });

  return { elements, drawn };
}
