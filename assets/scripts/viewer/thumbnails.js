// Which rows of a map are drawn as their pictures, and how large.

import { pictureStore, THUMBNAIL_SIDES } from "./picture_store.js";

/**
 * @typedef {object} PicturedScene
 * @property {Float32Array} places
 * @property {Int32Array} rows
 * @property {Uint8Array | null} chosen
 * @property {number[]} [near] The true neighbours of the one selected row.
 * @property {number} count
 * @property {{ side: number | null, has?: (row: number) => boolean }} pictures `side` is the
 *   longest that the host has, if it knows.
 */
/**
 * @typedef {object} Tile A thumbnail, whose middle and size are in the map's units.
 * @property {number} at Its point in the scene.
 * @property {number} row
 * @property {import("./picture_store.js").Drawable} image
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {number} height
 * @property {boolean} dimmed
 */
/** @typedef {{ width: number, height: number, zoom: number }} Viewport */
/** @typedef {Viewport & { scale: number, x(x: number): number, y(y: number): number }} Lens */

const WHOLE_VIEW_PX = { least: 36, most: 72 };
const LARGEST_THUMBNAIL_PX = 200;
// Under 1, so that zooming in also makes room for more pictures.
const THUMBNAIL_GROWTH = 0.5;
// Room for two borders, and a gap between them.
const THUMBNAIL_GAP_PX = 5;
const PLACINGS_AN_OCTAVE = 8;

/**
 * A thumbnail's longer side on the screen.
 * @param {Viewport} view
 * @param {number} count The map's rows.
 * @param {number | null} available The pictures' own longest side, if that is known.
 */
export function thumbnailSide({ width, height, zoom }, count, available) {
  const { least, most } = WHOLE_VIEW_PX;
  const whole = Math.min(Math.max(0.6 * Math.sqrt((width * height) / count), least), most);
  const sharp = available ? Math.max(most, 1.5 * available) : Infinity;
  const fitting = Math.max(least, 0.45 * Math.min(width, height));
  return Math.min(whole * zoom ** THUMBNAIL_GROWTH, LARGEST_THUMBNAIL_PX, sharp, fitting);
}

/**
 * Those of the points in `order` whose squares meet no earlier one's.
 * @param {ArrayLike<number>} places
 * @param {Iterable<number>} order
 * @param {number} side
 */
export function keptApart(places, order, side) {
  /** @type {Map<number, number>} A cell as large as a square holds at most one's middle. */
  const cells = new Map();
  const stride = Math.ceil(2 / side) + 3;
  const around = [0, -1, 1].flatMap((across) => [0, -1, 1].map((up) => across * stride + up));
  for (const at of order) {
    const [x, y] = [places[2 * at], places[2 * at + 1]];
    const cell = Math.floor(x / side) * stride + Math.floor(y / side);
    const meets = around.some((step) => {
      const other = cells.get(cell + step);
      if (other === undefined) return false;
      return Math.abs(places[2 * other] - x) < side && Math.abs(places[2 * other + 1] - y) < side;
    });
    if (!meets) cells.set(cell, at);
  }
  return [...cells.values()];
}

export class Thumbnails {
  /** @param {() => void} onArrival */
  constructor(onArrival) {
    this.onArrival = onArrival;
    /** @type {PicturedScene | null} */
    this.scene = null;
    this.spacing = 0;
    /** @type {number[]} Points of the whole scene, so that panning changes none of them. */
    this.placed = [];
    /** @type {Tile[]} */
    this.tiles = [];
    // Whether every picture in view has arrived at its full size.
    this.complete = true;
  }

  /**
   * Selected rows go first. Then go those already shown, so that zooming in only adds pictures.
   * @param {PicturedScene} scene
   * @param {number} side In the map's units.
   */
  place(scene, side) {
    const spacing = 2 ** (Math.ceil(Math.log2(side) * PLACINGS_AN_OCTAVE) / PLACINGS_AN_OCTAVE);
    if (scene === this.scene && spacing === this.spacing) return this.placed;
    const { rows, chosen, near, pictures } = scene;
    const seniority = new Map(this.placed.map((at, rank) => [this.scene?.rows[at], rank]));
    /** @type {number[][]} */
    const [shown, others] = [[], []];
    // From the end, where the scene has its rare classes.
    for (let at = rows.length - 1; at >= 0; at--) {
      if (pictures.has?.(rows[at]) ?? true) (seniority.has(rows[at]) ? shown : others).push(at);
    }
    shown.sort((a, b) => (seniority.get(rows[a]) ?? 0) - (seniority.get(rows[b]) ?? 0));
    const order = shown.concat(others);
    const turn = (/** @type {number} */ at) =>
      chosen?.[at] ? 0 : near?.includes(rows[at]) ? 1 : 2;
    if (chosen) order.sort((a, b) => turn(a) - turn(b));
    Object.assign(this, { scene, spacing, placed: keptApart(scene.places, order, spacing) });
    return this.placed;
  }

  /**
   * Finds the tiles in view, and asks for the pictures that they lack.
   * @param {PicturedScene} scene
   * @param {Lens} camera
   * @param {number} ratio The canvas's pixels for each of the page's.
   */
  show(scene, camera, ratio) {
    const { places, rows, chosen, near } = scene;
    const pixels = thumbnailSide(camera, scene.count, scene.pictures.side);
    const side = THUMBNAIL_SIDES.find((each) => each >= pixels * ratio) ?? THUMBNAIL_SIDES[3];
    const inView = this.place(scene, (pixels + THUMBNAIL_GAP_PX) / camera.scale).filter(
      (at) =>
        Math.abs(2 * camera.x(places[2 * at]) - camera.width) < camera.width + pixels &&
        Math.abs(2 * camera.y(places[2 * at + 1]) - camera.height) < camera.height + pixels,
    );
    this.tiles = inView.flatMap((at) => {
      const [row, x, y] = [rows[at], places[2 * at], places[2 * at + 1]];
      const image = pictureStore.best(row, side);
      if (!image) return [];
      const fit = pixels / camera.scale / Math.max(image.width, image.height);
      const dimmed = Boolean(chosen && !chosen[at] && !near?.includes(row));
      return { at, row, image, x, y, width: fit * image.width, height: fit * image.height, dimmed };
    });
    const missing = inView.map((at) => rows[at]).filter((row) => !pictureStore.get(row, side));
    this.complete = !missing.length;
    const wish = { rows: missing, side, onArrival: this.onArrival };
    pictureStore.want(this, this.complete ? null : wish);
  }

  hide() {
    Object.assign(this, { tiles: [], complete: true });
    pictureStore.want(this, null);
  }

  /**
   * The row whose picture covers this place of the map.
   * @param {number} x
   * @param {number} y
   */
  rowAt(x, y) {
    const covers = (/** @type {Tile} */ tile) =>
      2 * Math.abs(tile.x - x) <= tile.width && 2 * Math.abs(tile.y - y) <= tile.height;
    return this.tiles.find(covers)?.row;
  }
}
