// Keeps the names on a map from hiding selected points.

/** @typedef {{ x: number, y: number, w: number, h: number }} NameBox Its centre and size, in pixels. */

/**
 * @typedef {object} MarkedScene
 * @property {ArrayLike<number>} places
 * @property {ArrayLike<number> | null} [chosen]
 * @property {number[][]} [star] A row and its true neighbours.
 * @property {{ x: number, y: number, width: number, height: number, dimmed: boolean }[]} [tiles]
 */

/**
 * @typedef {object} MapCamera
 * @property {number} width
 * @property {number} height
 * @property {number} scale
 * @property {(x: number, y: number) => number[]} place From pixels to the map's own units.
 */

// A selected dot's radius and a little more.
const CLEARANCE_PX = 5;
// A larger selection leaves little room, and would send many names to other clusters.
const MOST_SHARE_TO_AVOID = 0.2;
// In its own widths and heights, nearest first for a name four times as wide as high.
// Any further, and it would leave its cluster.
const SIDESTEPS = [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]
  .flatMap((down) => [0, 0.3, -0.3, 0.6, -0.6].map((across) => [across, down]))
  .sort((a, b) => Math.hypot(4 * a[0], a[1]) - Math.hypot(4 * b[0], b[1]));

/** @type {WeakMap<object, { places: object, points: number[][] }>} */
const selectedPlaces = new WeakMap();

/**
 * From left to right. They are sorted once for a selection, and not for each frame of a pan.
 * @param {MarkedScene} scene
 * @param {ArrayLike<number>} chosen
 */
function selectedFromLeft({ places, star = [] }, chosen) {
  const known = selectedPlaces.get(chosen);
  if (known?.places === places) return known.points;
  const points = [...star];
  for (let i = 0; i < chosen.length; i++) {
    if (chosen[i]) points.push([places[2 * i], places[2 * i + 1]]);
  }
  points.sort((a, b) => a[0] - b[0]);
  selectedPlaces.set(chosen, { places, points });
  return points;
}

/**
 * @param {number[][]} points From left to right.
 * @param {number[]} corners Left, bottom, right and top.
 */
function holdsAny(points, [left, bottom, right, top]) {
  let [at, end] = [0, points.length];
  while (at < end) {
    const middle = (at + end) >> 1;
    if (points[middle][0] < left) at = middle + 1;
    else end = middle;
  }
  for (; at < points.length && points[at][0] <= right; at++) {
    if (points[at][1] >= bottom && points[at][1] <= top) return true;
  }
  return false;
}

/**
 * @param {NameBox} one
 * @param {NameBox} other
 */
export function areApart(one, other) {
  return (
    2 * Math.abs(one.x - other.x) > one.w + other.w ||
    2 * Math.abs(one.y - other.y) > one.h + other.h
  );
}

/**
 * A name over selected points steps aside, or is marked `faint` if it has no room. Others stay put.
 * @template {NameBox} Name
 * @param {Name[]} names
 * @param {MarkedScene} scene
 * @param {MapCamera} camera
 * @returns {(Name & { faint?: boolean })[]}
 */
export function uncovering(names, scene, camera) {
  const { chosen, tiles = [] } = scene;
  if (!chosen || !names.length) return names;
  const points = selectedFromLeft(scene, chosen);
  const pictures = tiles.filter((tile) => !tile.dimmed);
  const hides = (/** @type {NameBox} */ { x, y, w, h }) => {
    const [u, v] = camera.place(x, y);
    const [across, up] = [w, h].map((side) => (side / 2 + CLEARANCE_PX) / camera.scale);
    const box = { x: u, y: v, w: w / camera.scale, h: h / camera.scale };
    return (
      holdsAny(points, [u - across, v - up, u + across, v + up]) ||
      pictures.some((tile) => !areApart(box, { ...tile, w: tile.width, h: tile.height }))
    );
  };
  const isInView = (/** @type {NameBox} */ { x, y, w, h }) =>
    x >= w / 2 && y >= h / 2 && x <= camera.width - w / 2 && y <= camera.height - h / 2;
  const isFew =
    points.length <= Math.max(MOST_SHARE_TO_AVOID * chosen.length, scene.star?.length ?? 0);
  const placed = [...names];
  for (const [at, name] of names.entries()) {
    if (!hides(name)) continue;
    const others = placed.filter((_, other) => other !== at);
    const aside = (isFew ? SIDESTEPS : [])
      .map(([across, down]) => ({
        ...name,
        x: name.x + across * name.w,
        y: name.y + down * name.h,
      }))
      .find((box) => isInView(box) && others.every((other) => areApart(box, other)) && !hides(box));
    placed[at] = aside ?? { ...name, faint: true };
  }
  return placed;
}
