// Notices when the keys move on the screen, as they do when a warning appears above them. A key
// acts as soon as it is touched, and a finger that is already on its way would land on another one.

const REACTION_MS = 500;
const LOOK_MS = 100;
const SLACK_PX = 4;

/** @type {DOMPoint[]} where the keys were after their last move */
let places = [];
let movedAt = -Infinity;

/**
 * A page that two fingers have enlarged is panned without any scrolling.
 * @type {(key: Element) => DOMPoint}
 */
function placeOnScreen(key) {
  const { x, y } = key.getBoundingClientRect();
  const { offsetLeft, offsetTop, scale } =
    window.visualViewport || { offsetLeft: 0, offsetTop: 0, scale: 1 };

  return new DOMPoint((x - offsetLeft) * scale, (y - offsetTop) * scale);
}

/** @type {(a: DOMPoint, b: DOMPoint) => boolean} */
const isNear = (a, b) => Math.hypot(a.x - b.x, a.y - b.y) <= SLACK_PX;

/** @type {() => void} */
function look() {
  const now = Array.from(document.querySelectorAll(".key"), placeOnScreen);

  if (now.length === places.length && now.every((place, i) => isNear(place, places[i]))) return;
  places = now;
  movedAt = performance.now();
}

/**
 * Keys that have just appeared count too, and so does scrolling: the next swipe may begin on a key.
 * @type {(time: number) => boolean}
 */
export function haveKeysJustMoved(time) {
  look();
  return time - movedAt < REACTION_MS;
}

// Only some browsers have an event for a shift of the layout.
setInterval(look, LOOK_MS);
