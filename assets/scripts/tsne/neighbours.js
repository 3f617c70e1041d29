// Each row's nearest rows, and the weights that t-SNE gives them.

/**
 * Rows of `width` numbers, one after another.
 * @typedef {{ cells: Float64Array, width: number }} Matrix
 */
/**
 * For each row, its `count` nearest and their squared distances, nearest first.
 * @typedef {{ indices: Int32Array, squares: Float64Array, count: number }} Found
 */

const BLOCK = 3;
const HALVINGS = 12;

/**
 * @param {Matrix} points
 * @param {number} count At most one less than there are rows.
 * @returns {Found}
 */
export function nearest({ cells, width }, count) {
  const rows = cells.length / width;
  const found = {
    indices: new Int32Array(rows * count),
    squares: new Float64Array(rows * count).fill(Infinity),
    count,
  };
  const energies = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let i = 0; i < width; i++, at++) energies[row] += cells[at] * cells[at];
  }
  const padded = new Float64Array(cells.length + BLOCK * width);
  padded.set(cells);
  const products = Array.from({ length: BLOCK }, () => new Float64Array(rows + BLOCK));
  const reach = new Float64Array(rows).fill(Infinity);
  for (let row = 0; row < rows; row++) {
    if (row % BLOCK === 0) productsWithEarlier(padded, width, row, products);
    const [own, energy] = [products[row % BLOCK], energies[row]];
    let ownReach = Infinity;
    // Backward, or in a sorted file every next row would be the nearest so far.
    for (let other = row - 1; other >= 0; other--) {
      const square = energy + energies[other] - 2 * own[other];
      if (square < ownReach) ownReach = insert(found, row, other, square);
      if (square < reach[other]) reach[other] = insert(found, other, row, square);
    }
    reach[row] = ownReach;
  }
  return found;
}

/**
 * Put `other` in the row's list. Returns the square that the next one must be under.
 * @param {Found} found
 * @param {number} row
 * @param {number} other
 * @param {number} square
 */
function insert({ indices, squares, count }, row, other, square) {
  const first = row * count;
  let at = first + count - 1;
  for (; at > first && squares[at - 1] > square; at--) {
    squares[at] = squares[at - 1];
    indices[at] = indices[at - 1];
  }
  squares[at] = square;
  indices[at] = other;
  return squares[first + count - 1];
}

/**
 * The inner products of three rows, from `row` on, with themselves and all before. They are made
 * three by three, since reading a number costs more than multiplying it.
 * @param {Float64Array} cells
 * @param {number} width
 * @param {number} row
 * @param {Float64Array[]} products
 */
function productsWithEarlier(cells, width, row, [ofA, ofB, ofC]) {
  for (let other = 0; other <= row; other += BLOCK) {
    // biome-ignore format: a square of sums
    let ax = 0, ay = 0, az = 0,
        bx = 0, by = 0, bz = 0,
        cx = 0, cy = 0, cz = 0;
    for (let own = row * width, at = other * width, end = at + width; at < end; own++, at++) {
      const x = cells[at],
        y = cells[at + width],
        z = cells[at + 2 * width];
      const a = cells[own],
        b = cells[own + width],
        c = cells[own + 2 * width];
      ax += a * x;
      ay += a * y;
      az += a * z;
      bx += b * x;
      by += b * y;
      bz += b * z;
      cx += c * x;
      cy += c * y;
      cz += c * z;
    }
    ofA[other] = ax;
    ofA[other + 1] = ay;
    ofA[other + 2] = az;
    ofB[other] = bx;
    ofB[other + 1] = by;
    ofB[other + 2] = bz;
    ofC[other] = cx;
    ofC[other + 1] = cy;
    ofC[other + 2] = cz;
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
