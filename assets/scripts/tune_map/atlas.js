// What Tune's two maps share: the rows, their colours, the point in hand, and the worker.

import { announced, FRAME_EVENT } from "../live/frames.js";
import { unpacked } from "../packing.js";
import { pixelOf } from "./brush.js";
import { byPlace } from "./places.js";

/** @import { Packed } from "../packing.js" */
/** @import { Embedding, Laid, Order, Sample } from "../tsne/worker.js" */
/**
 * `diffred_core/plots/paint.py` says what the first four are. `kinds` has each row's class.
 * @typedef {object} Paint
 * @property {Packed} codes
 * @property {number[][]} palette
 * @property {[number, string][]} legend
 * @property {{ title: string, ends: string[], note: string, shades: number } | null} scale
 * @property {Packed | null} kinds
 * @property {string} kind What a class is called.
 */
/**
 * @typedef {object} Data
 * @property {string} identity Changes whenever the prepared data does.
 * @property {Sample} sample
 * @property {number[]} rows
 * @property {Paint | null} paint Without one, a row's colour is that of its place in the data's map.
 * @property {string} note
 */
/** @typedef {Embedding & { identity: string, title: string, note: string }} Followed */
/** @typedef {{ key: string, title: string, note: string }} Caption */

class Atlas extends EventTarget {
  /** @type {Data | null} */
  data = null;
  /** @type {Worker | null} */
  worker = null;
  /** @type {Laid | null} */
  aim = null;
  /** @type {Laid | null} */
  present = null;
  /** The latest embedding that the worker was given. @type {Followed | null} */
  ordered = null;
  /** Of the embeddings that it has been given and may yet show. @type {Map<number, Caption>} */
  captions = new Map();
  orders = 0;
  /** Each point's colour, shape and entry in the legend. @type {{ pixel: number, shape: number, code: number }[]} */
  looks = [];
  failed = false;
  /** The point under the pointer, and the legend's entry that is singled out. */
  focus = { point: -1, code: -1 };

  /** @param {Data} data */
  take(data) {
    const fresh = data.identity !== this.data?.identity;
    const repainted = fresh || JSON.stringify(data.paint) !== JSON.stringify(this.data?.paint);
    this.data = data;
    if (fresh) this.start(data.sample);
    if (repainted) {
      this.order({ kinds: data.paint?.kinds ?? null });
      this.focus = { point: -1, code: -1 };
      this.recolour();
    }
    this.follow();
  }

  /** @param {Sample} sample */
  start(sample) {
    this.worker?.terminate();
    this.aim = this.present = this.ordered = null;
    this.failed = false;
    this.worker = new Worker(new URL("../tsne/worker.js", import.meta.url), { type: "module" });
    this.worker.onmessage = ({ data }) => this.receive(data);
    this.worker.onerror = () => {
      this.failed = true;
      this.tell("laid");
    };
    this.order({ sample });
  }

  follow() {
    const live = announced(".tuner");
    const next = /** @type {{ map?: Followed } | undefined} */ (live?.frame)?.map;
    if (!live || !next || next.identity !== this.data?.identity) return;
    const last = this.ordered;
    // Another η often keeps the same draw.
    if (
      next.k1 !== last?.k1 ||
      next.unit !== last.unit ||
      next.others.bytes !== last.others.bytes
    ) {
      this.order({ id: ++this.orders, embedding: next });
      if (this.focus.point >= 0) this.focusOn({ point: -1 });
    }
    this.ordered = next;
    this.captions.set(this.orders, { key: live.key, title: next.title, note: next.note });
    this.tell("laid");
  }

  /** @param {Laid} laid */
  receive(laid) {
    if (laid.id) this.present = laid;
    else this.aim = laid;
    for (const id of this.captions.keys()) if (id < (laid.id ?? 0)) this.captions.delete(id);
    if (!laid.id && !this.data?.paint) this.recolour();
    this.tell("laid");
  }

  recolour() {
    const paint = this.data?.paint;
    const codes = paint ? [...unpacked(paint.codes)] : [];
    const colours = paint
      ? codes.map((code) => paint.palette[code])
      : byPlace(this.aim?.places ?? new Float64Array());
    this.looks = colours.map((colour, at) => ({
      pixel: pixelOf(colour),
      shape: colour[3],
      code: codes[at],
    }));
    this.tell("restyled");
  }

  /** @param {Partial<Atlas["focus"]>} change */
  focusOn(change) {
    Object.assign(this.focus, change);
    this.tell("code" in change ? "restyled" : "pointed");
  }

  /** @param {Order} order */
  order(order) {
    this.worker?.postMessage(order);
  }

  /** @param {"laid" | "restyled" | "pointed"} news */
  tell(news) {
    this.dispatchEvent(new Event(news));
  }
}

// It outlives the page, so that the maps are still there on the way back.
export const atlas = new Atlas();
window.addEventListener(FRAME_EVENT, () => atlas.follow());
