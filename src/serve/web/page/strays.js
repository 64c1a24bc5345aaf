// Drops input that was meant for a control which has since made way for another. The second half
// of a double click on "Cancel" would press the key that lies under the dialog, and a held Enter
// would open a setpoint and send it, again and again.

const DOUBLE_CLICK_MS = 500;

/** @type {{control: Element, area: DOMRect, at: number} | null} */
let clicked = null;
let isDropping = false;

/**
 * Whether a press is the second at one place, and finds something else there than the first did.
 * @type {(press: Pick<MouseEvent, "target" | "x" | "y" | "timeStamp">) => boolean}
 */
export function isStray({ target, x, y, timeStamp }) {
  if (!clicked || timeStamp - clicked.at > DOUBLE_CLICK_MS) return false;

  const { control, area } = clicked;
  return x >= area.left && x <= area.right && y >= area.top && y <= area.bottom &&
    !control.contains(/** @type {Node} */ (target));
}

/** @type {(event: PointerEvent) => void} */
function checkPress(event) {
  isDropping = isStray(event);
  if (isDropping) event.stopPropagation();
}

/**
 * A click that the keyboard has made has no `detail`, and no press before it.
 * @type {(event: MouseEvent) => void}
 */
function checkClick(event) {
  if (event.detail === 0) return;
  if (clicked && isDropping) {
    event.preventDefault();
    event.stopPropagation();
    clicked.at = event.timeStamp;
    return;
  }

  const control = /** @type {Element} */ (event.target).closest("a, button");
  clicked = control && { control, area: control.getBoundingClientRect(), at: event.timeStamp };
}

/** @type {(event: KeyboardEvent) => void} */
function checkKey(event) {
  if (event.repeat && event.key === "Enter") event.preventDefault();
}

/** @type {() => void} */
export function dropStrays() {
  window.addEventListener("pointerdown", checkPress, { capture: true });
  window.addEventListener("click", checkClick, { capture: true });
  window.addEventListener("keydown", checkKey, { capture: true });
}
