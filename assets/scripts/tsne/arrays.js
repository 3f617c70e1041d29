// The server's arrays, as the layout takes them.

import { unpacked } from "../packing.js";

/** @import { Packed } from "../packing.js" */

/** @param {Packed} array */
export const doubles = (array) => new Float64Array(unpacked(array));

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
