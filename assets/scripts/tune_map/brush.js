// Dots blended straight into opaque pixels: without a graphics card, a path is ten times as slow.

/** Red, green and blue, and 1 for a diamond. @typedef {number[]} Colour */

const DIAMOND_REACH = 1.3;
// A dot's place is rounded to this fraction of a pixel, which is fine enough for a glide.
const SUBPIXELS = 4;
const WHOLE = 256;
const EVERY_OTHER_CHANNEL = 0x00ff00ff;

/**
 * A colour as the one number that an image has for it.
 * @param {Colour} colour
 */
export function pixelOf([red, green, blue]) {
  return new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0];
}

export class Brush {
  /**
   * @param {ImageData | { data: Uint8ClampedArray, width: number }} image
   * @param {number} radius A dot must stay clear of the image's edges.
   */
  constructor({ data, width }, radius) {
    this.pixels = new Uint32Array(data.buffer);
    this.width = width;
    /** For a disc and for a diamond, at each place within a pixel. */
    this.masks = [false, true].map((isDiamond) =>
      Array.from({ length: SUBPIXELS ** 2 }, (_, at) => {
        const [x, y] = [at % SUBPIXELS, Math.floor(at / SUBPIXELS)].map(
          (i) => (i + 0.5) / SUBPIXELS,
        );
        return mask(x, y, radius, isDiamond, width);
      }),
    );
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} pixel The colour, from `pixelOf`.
   * @param {number} shape 1 for a diamond.
   * @param {number} opacity
   */
  dot(x, y, pixel, shape, opacity) {
    const { pixels } = this;
    const [column, row] = [Math.floor(x), Math.floor(y)];
    const within =
      Math.floor((y - row) * SUBPIXELS) * SUBPIXELS + Math.floor((x - column) * SUBPIXELS);
    const covers = this.masks[shape][within];
    const centre = row * this.width + column;
    const [even, odd] = [pixel & EVERY_OTHER_CHANNEL, (pixel >>> 8) & EVERY_OTHER_CHANNEL];
    for (let i = 0; i < covers.length; i += 2) {
      const at = centre + covers[i];
      const share = (covers[i + 1] * opacity) | 0;
      const [old, rest] = [pixels[at], WHOLE - share];
      // Two channels at a time.
      const low = Math.imul(even, share) + Math.imul(old & EVERY_OTHER_CHANNEL, rest);
      const high = Math.imul(odd, share) + Math.imul((old >>> 8) & EVERY_OTHER_CHANNEL, rest);
      pixels[at] = ((low >>> 8) & EVERY_OTHER_CHANNEL) | (high & ~EVERY_OTHER_CHANNEL);
    }
  }
}

/**
 * For each pixel that a dot at (x, y) touches: its offset, and how much of it is covered.
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 * @param {boolean} isDiamond
 * @param {number} width
 */
function mask(x, y, radius, isDiamond, width) {
  const reach = radius * (isDiamond ? DIAMOND_REACH : 1) + 0.5;
  const [covers, span] = [/** @type {number[]} */ ([]), Math.ceil(reach)];
  for (let row = -span; row <= span; row++) {
    for (let column = -span; column <= span; column++) {
      const [dx, dy] = [Math.abs(column + 0.5 - x), Math.abs(row + 0.5 - y)];
      const cover = Math.min(reach - (isDiamond ? dx + dy : Math.hypot(dx, dy)), 1);
      if (cover > 0) covers.push(row * width + column, WHOLE * cover);
    }
  }
  return Int32Array.from(covers);
}
