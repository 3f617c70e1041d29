// The arrays of `packed` in `pages/widgets/live_view.py`.

/** @typedef {{ packed: "u1" | "i2" | "f2" | "f4" | "f8", bytes: string }} Packed */

const KINDS = {
  u1: Uint8Array,
  i2: Int16Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};
// What the last digit of a 16-bit float is worth, for each value of its sign and exponent.
const HALF_UNITS = Float64Array.from(
  { length: 64 },
  (_, head) => (head & 32 ? -1 : 1) * 2 ** (Math.max(head & 31, 1) - 25),
);

/** @param {Packed} array */
export function unpacked({ packed, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) raw[at] = text.charCodeAt(at);
  const values = new Float64Array(new KINDS[packed](raw.buffer));
  // Browsers that have Float16Array are still new.
  for (let at = 0; packed === "f2" && at < values.length; at++) {
    const bits = values[at];
    values[at] = HALF_UNITS[bits >> 10] * ((bits & 1023) + (bits & 0x7c00 ? 1024 : 0));
  }
  return values;
}

/**
 * The first `k1` columns of `scores`, beside `others` times their `unit`.
 * @param {import("./neighbours.js").Matrix} scores
 * @param {{ k1: number, others: Packed, unit: number }} embedding
 * @returns {import("./neighbours.js").Matrix}
 */
export function coordinates(scores, { k1, others, unit }) {
  const rest = unpacked(others);
  const rows = scores.cells.length / scores.width;
  const k2 = rest.length / rows;
  const cells = new Float64Array(rows * (k1 + k2));
  for (let row = 0, at = 0; row < rows; row++) {
    for (let i = 0; i < k1; i++) cells[at++] = scores.cells[row * scores.width + i];
    for (let i = 0; i < k2; i++) cells[at++] = unit * rest[row * k2 + i];
  }
  return { cells, width: k1 + k2 };
}
