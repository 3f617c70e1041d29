// The rows' pictures in the browser, each fetched when a map first needs it at that size.
// In the app they come from `pages/widgets/picture_line.py`, and in a saved page from `page.js`.

import { RESEND_MS } from "./acts.js";

/** @typedef {{ title: string, lines: string[][] }} Caption */
/** @typedef {{ id: number, mark: string, side: number, rows: number[] }} PictureRequest */
/**
 * @typedef {object} PictureReply It may have only the first of the rows that were asked for.
 * @property {string} mark Changes with the data.
 * @property {number} [id]
 * @property {number} [side]
 * @property {{ row: number, address: string, caption?: Caption }[]} [pictures]
 */
/** @typedef {HTMLImageElement | HTMLCanvasElement} Drawable */
/** @typedef {{ image: Drawable | null, caption?: Caption }} Stored */
/** @typedef {{ rows: number[], side: number, onArrival(): void }} Wish */

// The longest sides that are asked for. The server has the same numbers.
export const THUMBNAIL_SIDES = [64, 128, 256, 512];
export const LARGE_SIDE = 1600;
// A picture this small is enlarged as squares, since smoothing would only blur it.
export const BLOCKY_SIDE = 32;
const MOST_STORED_PIXELS = 40e6;
const MOST_ASKED = 200;
const ASKING_REST_MS = 40;

export class PictureStore {
  constructor() {
    this.mark = "";
    /** @type {Map<string, Stored>} The least recently used come first. */
    this.stored = new Map();
    this.pixels = 0;
    /** @type {Map<object, Wish>} */
    this.wishes = new Map();
    /** @type {((request: PictureRequest) => void) | null} */
    this.send = null;
    this.lastId = 0;
    this.timer = 0;
  }

  /** @param {string} mark */
  use(mark) {
    if (mark === this.mark) return;
    Object.assign(this, { mark, stored: new Map(), pixels: 0, wishes: new Map() });
  }

  /**
   * @param {number} row
   * @param {number} side
   */
  get(row, side) {
    const key = `${row} ${side}`;
    const found = this.stored.get(key);
    if (found && this.stored.delete(key)) this.stored.set(key, found);
    return found;
  }

  /**
   * The picture at this size or, until that arrives, at the largest that is here.
   * @param {number} row
   * @param {number} side
   */
  best(row, side) {
    let image = this.get(row, side)?.image;
    for (const other of THUMBNAIL_SIDES.toReversed()) image ??= this.get(row, other)?.image;
    return image;
  }

  /**
   * Replaces what `owner` wanted before, so that a view that was left is not fetched.
   * @param {object} owner
   * @param {Wish | null} wish
   */
  want(owner, wish) {
    if (wish) this.wishes.set(owner, wish);
    else this.wishes.delete(owner);
    if (wish) this.timer ||= setTimeout(() => this.ask(), ASKING_REST_MS);
  }

  // One request is in flight. Streamlit drops it if the page reruns just then, so it is repeated.
  ask() {
    clearTimeout(this.timer);
    this.timer = 0;
    for (const { rows, side } of [...this.wishes.values()].sort((a, b) => b.side - a.side)) {
      const missing = rows.filter((row) => !this.stored.has(`${row} ${side}`));
      if (!missing.length || !this.send) continue;
      this.lastId = Math.max(Date.now(), this.lastId + 1);
      this.timer = setTimeout(() => this.ask(), RESEND_MS);
      this.send({ id: this.lastId, mark: this.mark, side, rows: missing.slice(0, MOST_ASKED) });
      return;
    }
  }

  /** @param {PictureReply} reply */
  async receive({ id, mark, side = 0, pictures = [] }) {
    const fresh = pictures.filter(({ row }) => !this.stored.has(`${row} ${side}`));
    const images = await Promise.all(fresh.map(({ address }) => fitted(address, side)));
    if (mark !== this.mark) return;
    for (const [at, { row, caption }] of fresh.entries()) {
      this.keep(`${row} ${side}`, { image: images[at], caption });
    }
    if (fresh.length) for (const { onArrival } of this.wishes.values()) onArrival();
    if (!this.timer || (id === this.lastId && fresh.length)) this.ask();
  }

  /**
   * @param {string} key
   * @param {Stored} picture
   */
  keep(key, picture) {
    if (this.stored.has(key)) return;
    const size = (/** @type {Stored} */ { image }) => (image ? image.width * image.height : 0);
    this.stored.set(key, picture);
    this.pixels += size(picture);
    for (const [oldest, old] of this.stored) {
      if (this.pixels <= MOST_STORED_PIXELS) break;
      this.stored.delete(oldest);
      this.pixels -= size(old);
    }
  }
}

/**
 * Scaled once and well, since a map draws it often and with the quickest filter.
 * @param {string} address
 * @param {number} side
 * @returns {Promise<Drawable | null>}
 */
async function fitted(address, side) {
  const image = Object.assign(new Image(), { src: address });
  await new Promise((done) => Object.assign(image, { onload: done, onerror: done }));
  const longest = Math.max(image.width, image.height);
  if (!longest) return null;
  if (side === LARGE_SIDE || (longest > BLOCKY_SIDE && longest <= side)) return image;
  const [width, height] = [image.width, image.height].map((each) =>
    Math.ceil((each * side) / longest),
  );
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  if (!pen) return image;
  Object.assign(pen, { imageSmoothingEnabled: longest > side, imageSmoothingQuality: "high" });
  pen.drawImage(image, 0, 0, width, height);
  return canvas;
}

export const pictureStore = new PictureStore();

/** @param {{ data: PictureReply, setStateValue: import("./acts.js").Send }} component */
export default function ({ data, setStateValue }) {
  const send = (/** @type {PictureRequest} */ request) => setStateValue("request", request);
  pictureStore.send = send;
  pictureStore.receive(data);
  // After a change of page nobody would answer.
  return () => {
    if (pictureStore.send === send) pictureStore.send = null;
  };
}
