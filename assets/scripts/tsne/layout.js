// t-SNE by gradient descent. Nothing in it is random, so its result depends on its input alone.

import { attraction, repulsion } from "./forces.js";
import { affinities } from "./neighbours.js";

/** @import { Found } from "./neighbours.js" */
/**
 * Steps whose exaggeration falls evenly. Each takes the pull from so many `neighbours`, and the push
 * from one pair in `stride`.
 * @typedef {object} Phase
 * @property {number} steps
 * @property {[number, number]} exaggeration
 * @property {number} neighbours
 * @property {number} perplexity
 * @property {number} stride
 */

const FULL = { neighbours: 30, perplexity: 15 };
/**
 * All that a drag has time for. It must be strong, or the start would flatter a poor embedding.
 * @type {Phase}
 */
export const SKETCH = {
  steps: 22,
  exaggeration: [7, 1.6],
  neighbours: 8,
  perplexity: 7,
  stride: 16,
};
/** @type {Phase[]} */
const SETTLE = [
  { ...FULL, steps: 200, exaggeration: [1.6, 1], stride: 6 },
  { ...FULL, steps: 70, exaggeration: [1, 1], stride: 1 },
];
export const FROM_A_MAP = [SKETCH, ...SETTLE];
/** @type {Phase[]} */
export const FROM_COMPONENTS = [
  { ...FULL, steps: 100, exaggeration: [7, 7], stride: 8 },
  { ...FULL, steps: 25, exaggeration: [7, 1.6], stride: 8 },
  ...SETTLE,
];
const START_RADIUS = 5;
const MOMENTUM = 0.8;
const RATE = 2;
const LONGEST_STEP = 5;
const GAIN_RISE = 0.2;
const GAIN_FALL = 0.8;
const LEAST_GAIN = 0.01;
// With fewer partners than this, a point's push would be mostly noise.
const FEWEST_PARTNERS = 60;

export class Layout {
  /**
   * @param {(count: number) => Found} search Finds each row's nearest.
   * @param {Float64Array} start
   * @param {Phase[]} phases
   */
  constructor(search, start, phases) {
    this.search = search;
    this.places = scaled(centred(start), START_RADIUS);
    this.schedule = phases.flatMap((phase) =>
      Array.from({ length: phase.steps }, (_, at) => ({ phase, done: at / phase.steps })),
    );
    this.step = 0;
    /** @type {import("./forces.js").Links | null} */
    this.links = null;
    this.gains = new Float64Array(start.length).fill(1);
    this.velocity = new Float64Array(start.length);
    this.pulls = new Float64Array(start.length);
    this.pushes = new Float64Array(start.length);
  }

  get settled() {
    return this.step === this.schedule.length;
  }

  advance(steps = Infinity) {
    const { places, velocity, gains, pulls, pushes } = this;
    for (const end = this.step + steps; this.step < end && !this.settled; this.step++) {
      const { phase, done } = this.schedule[this.step];
      const [from, to] = phase.exaggeration;
      const exaggeration = from * (to / from) ** done;
      const stride = Math.min(phase.stride, Math.ceil(places.length / 2 / FEWEST_PARTNERS));
      attraction(this.linksFor(phase), places, pulls);
      repulsion(places, pushes, stride, this.step);
      for (let at = 0; at < places.length; at++) {
        const force = pulls[at] + pushes[at] / exaggeration;
        const onward = force * velocity[at] > 0;
        gains[at] = onward ? gains[at] + GAIN_RISE : gains[at] * GAIN_FALL + LEAST_GAIN;
        const speed = MOMENTUM * velocity[at] + RATE * gains[at] * force;
        velocity[at] = Math.max(-LONGEST_STEP, Math.min(speed, LONGEST_STEP));
        places[at] += velocity[at];
      }
    }
    return this;
  }

  /** @param {Phase} phase */
  linksFor({ neighbours, perplexity }) {
    const others = this.places.length / 2 - 1;
    const count = Math.min(neighbours, others);
    if (this.links?.count !== count) {
      const found = this.search(count);
      // Where nearly all rows count as neighbours, nothing is nearer than anything else.
      const weights = affinities(found, Math.max(Math.min(perplexity, others / 3), 1));
      this.links = { ...found, weights };
    }
    return this.links;
  }
}

/**
 * `places`, centred and turned to lie as nearly like `model` as they can.
 * @param {Float64Array} places
 * @param {Float64Array} model
 */
export function turnedLike(places, model) {
  const own = centred(places);
  let along = 0;
  let across = 0;
  for (let at = 0; at < own.length; at += 2) {
    along += own[at] * model[at] + own[at + 1] * model[at + 1];
    across += own[at] * model[at + 1] - own[at + 1] * model[at];
  }
  const angle = Math.atan2(across, along);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return own.map((value, at) => cos * value + (at % 2 ? sin * own[at - 1] : -sin * own[at + 1]));
}

/** @param {Float64Array} places */
function centred(places) {
  const sums = [0, 0];
  for (let at = 0; at < places.length; at++) sums[at % 2] += places[at];
  return places.map((value, at) => value - (2 * sums[at % 2]) / places.length);
}

/**
 * @param {Float64Array} places
 * @param {number} radius The root mean square to give them.
 */
function scaled(places, radius) {
  const energy = places.reduce((sum, value) => sum + value * value, 0);
  const factor = radius / (Math.sqrt((2 * energy) / places.length) || 1);
  return places.map((value) => value * factor);
}
