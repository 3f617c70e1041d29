// Undoes `packed` in `diffred_core/support/browser.py`.

/** @typedef {{ packed: keyof typeof ARRAY_KINDS, bytes: string }} Packed */

const ARRAY_KINDS = {
  u1: Uint8Array,
  i2: Int16Array,
  i4: Int32Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};
// What the last digit of a 16-bit float is worth, for each value of its sign and exponent.
const HALF_UNITS = Float64Array.from(
  { length: 64 },
  (_, head) => (head & 32 ? -1 : 1) * 2 ** (Math.max(head & 31, 1) - 25),
);

/** @param {string} base64 */
export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/**
 * `value`, with each packed array in it as a typed one.
 * @param {any} value
 * @returns {any}
 */
export function unpacked(value) {
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(unpacked);
  if (value.packed) return arrayOf(value);
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, unpacked(part)]));
}

/** @param {Packed} array */
function arrayOf({ packed, bytes }) {
  const values = new ARRAY_KINDS[packed](bytesOf(bytes).buffer);
  if (packed !== "f2") return values;
  // Browsers that have Float16Array are still new.
  return new Float32Array(values).map(
    (bits) => HALF_UNITS[bits >> 10] * ((bits & 1023) + (bits & 0x7c00 ? 1024 : 0)),
  );
}
