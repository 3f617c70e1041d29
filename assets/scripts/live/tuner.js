// Tune's three sliders, of which k1 and k2 limit each other.

import { mounted } from "../slider.js";
import { Readouts } from "./readouts.js";
import { Live } from "./sliders.js";
import { tunePosition, tuneRange } from "./track.js";

/** @import { Component, Frame } from "./frames.js" */
/** @import { Captions, Reading } from "./readouts.js" */
/** @typedef {import("./sliders.js").Data & Captions & Parameters<typeof tuneRange>[1]} Data */

/** @extends {Live<Data>} */
class Tuner extends Live {
  /**
   * @param {HTMLElement} root
   * @param {Component<Data>} component
   */
  constructor(root, component) {
    super(root, component);
    this.readouts = new Readouts(root, component.data);
  }

  /** @param {number} axis */
  range(axis) {
    return tuneRange(axis, this.data);
  }

  /**
   * @param {number} axis
   * @param {number} value
   */
  placed(axis, value) {
    return tunePosition(super.placed(axis, value), axis, this.data);
  }

  /**
   * @param {Frame} frame
   * @param {string | null} standIn
   */
  show(frame, standIn) {
    this.readouts.show(/** @type {Frame & Reading} */ (frame), standIn);
  }
}

/** @param {Component<Data>} component */
export default function (component) {
  mounted(component.parentElement, "tuner", (root) => new Tuner(root, component)).update(component);
}
