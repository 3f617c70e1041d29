// The arithmetic of the sliders. A position is a list of whole numbers, one for each slider.

/** @typedef {{ min: number, max: number }} Range */
/** @typedef {{ sliders: number[], d: number, components: number }} Limits */

export const [K1, K2, ETA] = [0, 1, 2];
const MOST_AHEAD = 64;

/**
 * @param {Range} range
 * @param {(value: number) => number} remoteness
 */
export function ordered({ min, max }, remoteness) {
  const values = Array.from({ length: max - min + 1 }, (_, i) => min + i);
  return values.sort((a, b) => remoteness(a) - remoteness(b));
}

/**
 * The values whose frames to ask for: every step near `centre`, and further off every second,
 * fourth or eighth one first. A long track has gaps, but never `here`.
 * @param {Range} range
 * @param {number} here
 * @param {number} centre Where the hand will be when they arrive.
 */
export function wanted(range, here, centre) {
  const aim = Math.max(range.min, Math.min(centre, range.max));
  const stride = 2 ** Math.floor(Math.log2(1 + (range.max - range.min) / MOST_AHEAD));
  const roundness = (/** @type {number} */ value) => (value | 8) & -(value | 8);
  const values = ordered(range, (value) => Math.abs(value - aim) / roundness(value));
  return values.filter((value) => value % stride === 0 || value === here);
}

/**
 * How far one of Tune's sliders goes. With `hold`, d stays that of the `resting` position.
 * @param {number} axis
 * @param {{ limits: Limits, hold: boolean, position: number[] }} resting
 * @returns {Range}
 */
export function tuneRange(axis, { limits, hold, position }) {
  const max = Math.max(limits.sliders[axis], position[axis]);
  if (axis === ETA || !hold) return { min: axis === ETA ? 1 : 0, max };
  const d = position[K1] + position[K2];
  const most = Math.min(d, limits.components);
  return axis === K1 ? { min: 0, max: most } : { min: d - most, max: d };
}

/**
 * `moved`, with the other of k1 and k2 giving way to the one in hand.
 * @param {number[]} moved
 * @param {number} axis
 * @param {{ limits: Limits, hold: boolean, position: number[] }} resting
 */
export function tunePosition(moved, axis, { limits, hold, position }) {
  if (axis === ETA) return moved;
  const [value, other] = [moved[axis], axis === K1 ? K2 : K1];
  const free = Math.max(Math.min(moved[other], limits.d - value), 1 - value);
  return moved.with(other, hold ? position[K1] + position[K2] - value : free);
}
