// Each row's nearest rows, and the weights that t-SNE gives them.

/**
 * Rows of `width` numbers, one after another.
 * @typedef {{ cells: Float64Array, width: number }} Matrix
 */
/**
 * For each row, its `count` nearest and their squared distances, nearest first.
 * @typedef {{ indices: Int32Array, squares: Float64Array, count: number }} Found
 */

const BLOCK = 4;
const HALVINGS = 12;

/**
 * @param {Matrix} points
 * @param {number} count At most one less than there are rows.
 * @returns {Found}
 */
export function nearest({ cells, width }, count) {
  const rows = cells.length / width;
  const indices = new Int32Array(rows * count);
  const squares = new Float64Array(rows * count).fill(Infinity);
  const reach = new Float64Array(rows).fill(Infinity);

  /** @type {(row: number, other: number, square: number) => void} */
  const insert = (row, other, square) => {
    const [first, last] = [row * count, row * count + count - 1];
    let at = last;
    for (; at > first && squares[at - 1] > square; at--) {
      squares[at] = squares[at - 1];
      indices[at] = indices[at - 1];
    }
    squares[at] = square;
    indices[at] = other;
    reach[row] = squares[last];
  };

  const found = new Float64Array(rows + BLOCK);
  const padded = new Float64Array(cells.length + BLOCK * width);
  padded.set(cells);
  for (let row = 1; row < rows; row++) {
    squaresToEarlier(padded, width, row, found);
    for (let other = 0; other < row; other++) {
      const square = found[other];
      if (square < reach[row]) insert(row, other, square);
      if (square < reach[other]) insert(other, row, square);
    }
  }
  return { indices, squares, count };
}

/**
 * Four rows at a time, since the processor can work on four sums at once.
 * @param {Float64Array} cells
 * @param {number} width
 * @param {number} row
 * @param {Float64Array} found
 */
function squaresToEarlier(cells, width, row, found) {
  for (let other = 0; other < row; other += BLOCK) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let own = row * width, at = other * width, end = at + width; at < end; own++, at++) {
      const value = cells[own];
      const a = value - cells[at];
      const b = value - cells[at + width];
      const c = value - cells[at + 2 * width];
      const d = value - cells[at + 3 * width];
      first += a * a;
      second += b * b;
      third += c * c;
      fourth += d * d;
    }
    found[other] = first;
    found[other + 1] = second;
    found[other + 2] = third;
    found[other + 3] = fourth;
  }
}

/**
 * Gaussian weights of each row's neighbours, as if there were `perplexity` equal ones.
 * @param {Found} found
 * @param {number} perplexity
 */
export function affinities({ squares, count }, perplexity) {
  const weights = new Float64Array(squares.length);
  const wanted = Math.log(perplexity);
  for (let first = 0; first < squares.length; first += count) {
    const least = squares[first];
    const span = squares[first + count - 1] - least || 1;
    let logSharpness = 4;
    let total = 0;
    for (let halving = 0; halving < HALVINGS; halving++) {
      const sharpness = Math.exp(logSharpness) / span;
      let energy = 0;
      total = 0;
      for (let at = first; at < first + count; at++) {
        const exponent = Math.min(sharpness * (squares[at] - least), 60);
        weights[at] = Math.exp(-exponent);
        total += weights[at];
        energy += weights[at] * exponent;
      }
      logSharpness += (Math.sign(Math.log(total) + energy / total - wanted) * 5) / 2 ** halving;
    }
    for (let at = first; at < first + count; at++) weights[at] /= total;
  }
  return weights;
}

/**
 * Of each point's `count` nearest in the plane, the share that are of its own kind.
 * @param {Float64Array} places
 * @param {Int32Array} kinds Points of a negative kind are not judged.
 * @param {number} count
 */
export function agreement(places, kinds, count) {
  const { indices } = nearest({ cells: places, width: 2 }, count);
  let [judged, alike] = [0, 0];
  indices.forEach((other, at) => {
    const kind = kinds[Math.floor(at / count)];
    if (kind < 0) return;
    judged++;
    if (kinds[other] === kind) alike++;
  });
  return alike / judged;
}
