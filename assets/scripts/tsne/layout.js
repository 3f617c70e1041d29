// t-SNE by gradient descent. Nothing in it is random, so its result depends on its input alone.

import { attraction, repulsion } from "./forces.js";
import { affinities } from "./neighbours.js";

/**
 * Steps whose exaggeration falls evenly. Each takes the push from one pair in `stride`.
 * @typedef {{ steps: number, from: number, to: number, stride: number }} Phase
 */

/** Before the others, for a layout that has no map to start from. @type {Phase} */
export const GATHER = { steps: 100, from: 7, to: 7, stride: 8 };
/** All that a drag has time for. It must be strong, or the start would flatter a poor embedding. */
export const SKETCH = { steps: 24, from: 7, to: 1.6, stride: 12 };
export const SETTLE = [
  { steps: 200, from: 1.6, to: 1, stride: 6 },
  { steps: 70, from: 1, to: 1, stride: 1 },
];
const NEIGHBOURS_PER_PERPLEXITY = 2;
const START_RADIUS = 5;
const MOMENTUM = 0.8;
const RATE = 2;
const LONGEST_STEP = 5;
const GAIN_RISE = 0.2;
const GAIN_FALL = 0.8;
const LEAST_GAIN = 0.01;
// With fewer partners than this, a point's push would be mostly noise.
const FEWEST_PARTNERS = 80;

export class Layout {
  /**
   * @param {import("./neighbours.js").Found} found
   * @param {Float64Array} start
   * @param {Phase[]} phases
   */
  constructor(found, start, phases) {
    const weights = affinities(found, Math.max(found.count / NEIGHBOURS_PER_PERPLEXITY, 1));
    this.links = { ...found, weights };
    this.places = scaled(centred(start), START_RADIUS);
    this.step = 0;
    const mostStride = Math.ceil(start.length / 2 / FEWEST_PARTNERS);
    this.schedule = phases.flatMap(({ steps, from, to, stride }) =>
      Array.from({ length: steps }, (_, at) => ({
        exaggeration: from * (to / from) ** (at / steps),
        stride: Math.min(stride, mostStride),
      })),
    );
    [this.velocity, this.gains, this.pulls, this.pushes] = [0, 1, 0, 0].map((value) =>
      new Float64Array(start.length).fill(value),
    );
  }

  get settled() {
    return this.step === this.schedule.length;
  }

  advance(steps = Infinity) {
    const { places, velocity, gains, pulls, pushes } = this;
    for (const end = this.step + steps; this.step < end && !this.settled; this.step++) {
      const { exaggeration, stride } = this.schedule[this.step];
      attraction(this.links, places, pulls);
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
