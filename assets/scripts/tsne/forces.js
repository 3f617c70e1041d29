// t-SNE's two forces, as in `diffred_core/map_layout/forces.py`. Places and forces list x, y, x, y, …

/**
 * Each row's `count` neighbours, with weights that add up to 1. A link pulls at both its ends.
 * @typedef {{ indices: Int32Array, weights: Float64Array, count: number }} Links
 */

/**
 * @param {Links} links
 * @param {Float64Array} places
 * @param {Float64Array} pulls Is filled in.
 */
export function attraction({ indices, weights, count }, places, pulls) {
  pulls.fill(0);
  for (let own = 0, at = 0; own < places.length; own += 2) {
    const x = places[own];
    const y = places[own + 1];
    let across = 0;
    let up = 0;
    for (const end = at + count; at < end; at++) {
      const other = 2 * indices[at];
      const dx = places[other] - x;
      const dy = places[other + 1] - y;
      const pull = weights[at] / (2 + 2 * (dx * dx + dy * dy));
      across += pull * dx;
      up += pull * dy;
      pulls[other] -= pull * dx;
      pulls[other + 1] -= pull * dy;
    }
    pulls[own] += across;
    pulls[own + 1] += up;
  }
  return pulls;
}

/**
 * From every pair, or quicker from one in `stride`: those whose turn it is.
 * @param {Float64Array} places
 * @param {Float64Array} pushes Is filled in.
 */
export function repulsion(places, pushes, stride = 1, turn = 0) {
  pushes.fill(0);
  const step = 2 * stride;
  let closeness = 0;
  for (let own = 0; own < places.length; own += 2) {
    const x = places[own];
    const y = places[own + 1];
    let across = 0;
    let up = 0;
    for (let other = own + 2 + 2 * (turn % stride); other < places.length; other += step) {
      const dx = x - places[other];
      const dy = y - places[other + 1];
      const kernel = 1 / (1 + dx * dx + dy * dy);
      const push = kernel * kernel;
      closeness += kernel;
      across += push * dx;
      up += push * dy;
      pushes[other] -= push * dx;
      pushes[other + 1] -= push * dy;
    }
    pushes[own] += across;
    pushes[own + 1] += up;
  }
  const scale = places.length / (4 * closeness);
  for (let at = 0; at < pushes.length; at++) pushes[at] *= scale;
  return pushes;
}
