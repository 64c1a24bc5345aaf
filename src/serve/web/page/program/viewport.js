// The window on the sheet: pan and zoom by mouse, wheel, fingers and keys.

const [LARGEST_SCALE, LARGEST_FIT, READING_SCALE] = [3, 1.15, 0.8];
const [LEGIBLE_SCALE, FAR_SCALE] = [0.65, 0.42]; // below the second, labels give way to captions
const [MARGIN, KEY_STEP, DRAG_SLACK] = [24, 80, 6];
const WHEEL_LINE = 30;
export const ZOOM_STEP = 1.4;

const ARROWS = new Map([["ArrowLeft", [1, 0]], ["ArrowRight", [-1, 0]], ["ArrowUp", [0, 1]],
  ["ArrowDown", [0, -1]]]);

/** @typedef {Place & {scale: number}} Camera the sheet's corner in the window, and its scale */

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * The middle of one or two fingers, and how far apart they are.
 * @type {(fingers: Map<number, Place>) => Place & {spread: number}}
 */
function gripOf(fingers) {
  const [a, b = a] = fingers.values();

  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
}

export class Viewport {
  /**
   * @param {HTMLElement} stage the window
   * @param {SVGElement} paper what moves in it
   * @param {(target: Element) => void} tapped for a click that was no drag
   */
  constructor(stage, paper, tapped) {
    this.stage = stage;
    this.paper = paper;
    /** @type {Size} */
    this.sheet = { width: 0, height: 0 };
    /** @type {Camera} */
    this.camera = { x: 0, y: 0, scale: 1 };
    /** @type {Map<number, Place>} */
    this.fingers = new Map();
    this.travel = 0;
    /** @type {(() => void) | null} */
    this.held = null;

    new ResizeObserver(() => this.renew()).observe(stage);
    stage.addEventListener("pointerdown", (event) => this.press(event));
    stage.addEventListener("pointermove", (event) => this.drag(event));
    stage.addEventListener("pointerup", ({ pointerId }) => this.fingers.delete(pointerId));
    stage.addEventListener("pointercancel", ({ pointerId }) => this.fingers.delete(pointerId));
    stage.addEventListener("pointerleave", ({ pointerId }) => this.fingers.delete(pointerId));
    stage.addEventListener("wheel", (event) => this.turn(event), { passive: false });
    stage.addEventListener("keydown", (event) => this.type(event));
    stage.addEventListener("click", ({ target }) => {
      if (this.travel < DRAG_SLACK && target instanceof Element) tapped(target);
    });
  }

  /** @returns {Size} */
  get size() {
    return { width: this.stage.clientWidth, height: this.stage.clientHeight };
  }

  /**
   * @param {Size} size
   * @returns {number} the scale at which that fills the window
   */
  scaleFor({ width, height }) {
    return clamp(Math.min((this.size.width - 2 * MARGIN) / width,
      (this.size.height - 2 * MARGIN) / height), 0.01, LARGEST_FIT);
  }

  /** @returns {boolean} */
  get isFar() {
    return this.camera.scale < FAR_SCALE;
  }

  /**
   * Sets a view, and sets it again for each new size of window or sheet, until the user moves it.
   * @param {() => void} view
   * @returns {void}
   */
  hold(view) {
    view();
    this.held = view;
  }

  /** @returns {void} */
  renew() {
    if (this.size.width > 0) this.bookmark()();
  }

  /** @returns {() => void} goes back to the present view */
  bookmark() {
    const { held, camera } = this;

    return () => (held ? this.hold(held) : this.move(camera));
  }

  /**
   * Keeps some of the sheet in the window.
   * @param {Camera} camera
   * @returns {void}
   */
  move({ x, y, scale }) {
    const { width, height } = this.size;

    this.held = null;
    this.camera = {
      x: clamp(x, width / 4 - this.sheet.width * scale, width * 3 / 4),
      y: clamp(y, height / 4 - this.sheet.height * scale, height * 3 / 4),
      scale,
    };
    this.paper.setAttribute("transform",
      `translate(${this.camera.x} ${this.camera.y}) scale(${scale})`);
    this.stage.classList.toggle("c-far", this.isFar);
  }

  /**
   * Puts an area in the middle, but leaves no empty edge where there is more of the sheet to see.
   * @param {Area} area
   * @param {number} scale
   * @returns {void}
   */
  reveal(area, scale = Math.max(this.camera.scale, READING_SCALE)) {
    /** @type {(start: number, side: "width" | "height") => number} */
    const offset = (start, side) => {
      const spare = this.size[side] - this.sheet[side] * scale;

      return spare >= MARGIN ? spare / 2 :
        clamp(this.size[side] / 2 - (start + area[side] / 2) * scale, spare - MARGIN, MARGIN);
    };

    this.move({ x: offset(area.x, "width"), y: offset(area.y, "height"), scale });
  }

  /** @returns {void} */
  fit() {
    this.hold(() => this.reveal({ x: 0, y: 0, ...this.sheet }, this.scaleFor(this.sheet)));
  }

  /**
   * Shows all of an area if it can then be read, and otherwise its right end at this height.
   * @param {Area} area
   * @param {number} y
   * @returns {void}
   */
  read(area, y) {
    const scale = Math.max(this.scaleFor(area), LEGIBLE_SCALE);
    const width = Math.min(area.width, (this.size.width - 2 * MARGIN) / scale);
    const isTall = this.scaleFor({ width: 0, height: area.height }) < scale;

    this.reveal({ ...area, x: area.x + area.width - width, width, ...(isTall && { y, height: 0 }) },
      scale);
  }

  /**
   * The start of the sheet: all of it, unless that is much smaller than its width alone allows.
   * @returns {void}
   */
  survey() {
    const [whole, across] = [this.sheet, { ...this.sheet, height: 0 }].map((s) => this.scaleFor(s));

    this.reveal({ x: 0, y: 0, width: 0, height: 0 }, whole > across / 2 ? whole : across);
  }

  /** @returns {boolean} */
  get fitsLegibly() {
    return this.scaleFor(this.sheet) >= LEGIBLE_SCALE;
  }

  /**
   * What was at `from` in the window comes to be at `to`.
   * @param {number} factor
   * @param {Place} from
   * @param {Place} to
   * @returns {void}
   */
  zoom(factor, from = { x: this.size.width / 2, y: this.size.height / 2 }, to = from) {
    const { x, y, scale: old } = this.camera;
    const least = Math.min(old, 0.8 * this.scaleFor(this.sheet));
    const scale = clamp(old * factor, least, LARGEST_SCALE);
    const growth = scale / old;

    this.move({ x: to.x - (from.x - x) * growth, y: to.y - (from.y - y) * growth, scale });
  }

  /**
   * @param {MouseEvent} event
   * @returns {Place}
   */
  placeOf({ clientX, clientY }) {
    const { left, top } = this.stage.getBoundingClientRect();

    return { x: clientX - left, y: clientY - top };
  }

  /**
   * @param {PointerEvent} event
   * @returns {void}
   */
  press(event) {
    if (event.button !== 0) return;
    this.travel = this.fingers.size === 0 ? 0 : Infinity;
    this.fingers.set(event.pointerId, this.placeOf(event));
  }

  /**
   * The pointer is captured only once it drags, as a captured click would lose its target.
   * @param {PointerEvent} event
   * @returns {void}
   */
  drag(event) {
    if (!this.fingers.has(event.pointerId)) return;

    const before = gripOf(this.fingers);
    const after = gripOf(this.fingers.set(event.pointerId, this.placeOf(event)));
    this.travel += Math.hypot(after.x - before.x, after.y - before.y);
    if (this.travel >= DRAG_SLACK) this.stage.setPointerCapture(event.pointerId);
    this.zoom(before.spread > 0 ? after.spread / before.spread : 1, before, after);
  }

  /**
   * A plain turn scrolls the page, unless the diagram covers that. A pinch on a touchpad comes as
   * small turns with the control key.
   * @param {WheelEvent} event
   * @returns {void}
   */
  turn(event) {
    if (!event.ctrlKey && !event.metaKey && !this.stage.closest(".c-large")) return;

    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE;
    const place = this.placeOf(event);
    const steps = clamp(-event.deltaY * unit / (event.ctrlKey ? 40 : 160), -1, 1);

    event.preventDefault();
    this.zoom(ZOOM_STEP ** steps, place, { ...place, x: place.x - event.deltaX * unit });
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {void}
   */
  type(event) {
    const [arrow, { x, y, scale }] = [ARROWS.get(event.key), this.camera];

    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow) this.move({ x: x + arrow[0] * KEY_STEP, y: y + arrow[1] * KEY_STEP, scale });
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM_STEP);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }
}
