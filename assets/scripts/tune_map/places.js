// Where the points of a map are. Places list x, y, x, y, …

const WHEEL_GREY = 140;
const WHEEL_REACH = 115;

/**
 * `places` in pixels, as large as fits inside a `margin`, and with y upward.
 * @param {Float64Array} places
 * @param {{ width: number, height: number }} box
 * @param {number} margin
 */
export function fitted(places, { width, height }, margin) {
  const [low, high] = [Infinity, -Infinity].map((end) => [end, end]);
  for (let at = 0; at < places.length; at++) {
    low[at % 2] = Math.min(low[at % 2], places[at]);
    high[at % 2] = Math.max(high[at % 2], places[at]);
  }
  const scales = [width, height].map((side, i) => (side - 2 * margin) / (high[i] - low[i]));
  const scale = Math.min(...scales, Number.MAX_VALUE);
  const [x, y] = [0, 1].map((i) => (low[i] + high[i]) / 2);
  return places.map((value, at) =>
    at % 2 ? height / 2 - scale * (value - y) : width / 2 + scale * (value - x),
  );
}

/**
 * Move each of `places` a `share` of its way to `goal`. Says whether they have arrived.
 * @param {Float64Array} places
 * @param {Float64Array} goal
 * @param {number} share
 */
export function glide(places, goal, share) {
  let furthest = 0;
  for (let at = 0; at < places.length; at++) {
    places[at] += share * (goal[at] - places[at]);
    furthest = Math.max(furthest, Math.abs(goal[at] - places[at]));
  }
  if (furthest < 0.3) places.set(goal);
  return furthest < 0.3;
}

/**
 * The point that is nearest to (x, y), or −1 if none is within `reach`.
 * @param {Float64Array} places
 * @param {number} x
 * @param {number} y
 * @param {number} reach
 */
export function pointAt(places, x, y, reach) {
  let [found, least] = [-1, reach];
  for (let at = 0; at < places.length; at += 2) {
    const apart = Math.hypot(places[at] - x, places[at + 1] - y);
    if (apart <= least) [found, least] = [at / 2, apart];
  }
  return found;
}

/**
 * A colour for each point by where it lies: from blue to orange across, and from dark to light up.
 * Both differences survive colour blindness.
 * @param {Float64Array} places
 * @returns {import("./brush.js").Colour[]}
 */
export function byPlace(places) {
  const unit = fitted(places, { width: 2, height: 2 }, 0);
  return Array.from({ length: places.length / 2 }, (_, at) => {
    const [across, up] = [unit[2 * at] - 1, 1 - unit[2 * at + 1]];
    const tints = [across + 0.1 * up, 0.8 * up, -across - 0.3 * up];
    return [...tints.map((tint) => WHEEL_GREY + WHEEL_REACH * Math.tanh(1.6 * tint)), 0];
  });
}
