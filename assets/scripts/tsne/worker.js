// Lays out the maps, off the page's thread. Every embedding starts from the map of the data and
// takes the same steps, so a map does not depend on where the sliders have been.

import { coordinates, doubles } from "./arrays.js";
import { FROM_A_MAP, FROM_COMPONENTS, Layout, SKETCH, turnedLike } from "./layout.js";
import { agreement, nearest } from "./neighbours.js";

/** @import { Packed } from "../packing.js" */
/**
 * The fixed rows, as `diffred_core/viewer/following.py` gives them.
 * @typedef {{ scores: Packed, start: Packed, indices: Packed, squares: Packed }} Sample
 */
/** @typedef {{ k1: number, others: Packed, unit: number }} Embedding */
/** @typedef {{ sample?: Sample, kinds?: Packed | null, id?: number, embedding?: Embedding }} Order */
/**
 * The map of the embedding with this `id`; without one, that of the data.
 * @typedef {{ id?: number, places: Float64Array, settled: boolean, alike: number | null }} Laid
 */

// More maps than this would not show behind the glide, and would slow the sliders.
const MS_BETWEEN_SKETCHES = 50;
// A hand that has been still for so long is resting.
const REST_MS = 220;
const STEPS_PER_PICTURE = 15;
const JUDGED_NEIGHBOURS = 10;

class Cartographer {
  /**
   * @param {Sample} sample
   * @param {(laid: Laid) => void} send
   */
  constructor(sample, send) {
    const [cells, start] = [doubles(sample.scores), doubles(sample.start)];
    const indices = Int32Array.from(doubles(sample.indices));
    const rows = start.length / 2;
    this.send = send;
    this.scores = { cells, width: cells.length / rows };
    const found = { indices, squares: doubles(sample.squares), count: indices.length / rows };
    const layout = new Layout(() => found, start, FROM_COMPONENTS).advance();
    this.aim = turnedLike(layout.places, start);
    /** @type {Int32Array | null} */
    this.kinds = null;
    /** @type {{ id: number, layout: Layout } | null} */
    this.current = null;
    this.sketchedAt = 0;
    this.timer = 0;
  }

  /** @param {Packed | null} kinds */
  judgeBy(kinds) {
    this.kinds = kinds && Int32Array.from(doubles(kinds));
    this.send({ places: this.aim, settled: true, alike: this.alike(this.aim) });
    if (this.current?.layout.settled) this.show(this.current);
  }

  /**
   * @param {number} id
   * @param {Embedding} embedding
   */
  follow(id, embedding) {
    // By way of a timer, so that of several orders that are waiting only the last is worked on.
    this.after(this.sketchedAt + MS_BETWEEN_SKETCHES - performance.now(), () => {
      this.sketchedAt = performance.now();
      const points = coordinates(this.scores, embedding);
      const layout = new Layout((count) => nearest(points, count), this.aim, FROM_A_MAP);
      const current = { id, layout: layout.advance(SKETCH.steps) };
      this.current = current;
      this.show(current);
      this.after(REST_MS, () => this.settle(current));
    });
  }

  /** @param {{ id: number, layout: Layout }} current */
  settle(current) {
    current.layout.advance(STEPS_PER_PICTURE);
    this.show(current);
    if (!current.layout.settled) this.after(0, () => this.settle(current));
  }

  /** @param {{ id: number, layout: Layout }} current */
  show({ id, layout: { places, settled } }) {
    const alike = settled ? this.alike(places) : null;
    this.send({ id, places: turnedLike(places, this.aim), settled, alike });
  }

  /** @param {Float64Array} places */
  alike(places) {
    const enough = places.length / 2 > 2 * JUDGED_NEIGHBOURS;
    return this.kinds && enough ? agreement(places, this.kinds, JUDGED_NEIGHBOURS) : null;
  }

  /**
   * @param {number} ms
   * @param {() => void} work
   */
  after(ms, work) {
    clearTimeout(this.timer);
    this.timer = setTimeout(work, ms);
  }
}

/** @type {Cartographer} */
let cartographer;

self.onmessage = (
  /** @type {MessageEvent<Order>} */ { data: { sample, kinds, id, embedding } },
) => {
  if (sample) cartographer = new Cartographer(sample, (laid) => self.postMessage(laid));
  if (kinds !== undefined) cartographer.judgeBy(kinds);
  if (embedding && id) cartographer.follow(id, embedding);
};
