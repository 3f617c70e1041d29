// The control for the number of clusters: a slider, the number itself, and a way back to the default.

import { element, Slider, write } from "../slider.js";

/**
 * @typedef {object} Counts
 * @property {number} count The number of clusters that are shown.
 * @property {number} usual The number that the data suggests, which may be 0.
 * @property {number[]} counts The slider's stops, in rising order.
 * @property {boolean} isFree Whether any number between the stops may be typed.
 */

const COUNT_REST_MS = 160;

export class ClusterCount {
  /**
   * @param {HTMLElement} parent
   * @param {(count: number) => void} choose
   */
  constructor(parent, choose) {
    this.choose = choose;
    /** @type {Counts} */
    this.state = { count: 0, usual: 0, counts: [], isFree: false };
    this.timer = 0;
    this.root = element(parent, "div", "cluster-count");
    this.slider = new Slider(this.root, {
      onMove: (stop) => this.move(this.state.counts[stop]),
      onRelease: () => this.timer && this.send(),
      onApproach: () => {},
    });
    this.slider.describe("Number of clusters", null);
    this.field = element(this.root, "input");
    Object.assign(this.field, { type: "number", ariaLabel: "Exact number of clusters", min: 2 });
    this.field.onchange = () => this.type();
    this.reset = element(this.root, "button");
    this.reset.title = "Go back to the number of clusters that the data suggests";
    this.reset.onclick = () => this.move(this.state.usual, 0);
  }

  /**
   * @param {Counts} state
   * @param {boolean} isAnswered False while the host has yet to hear of the last choice.
   */
  update({ count, usual, counts, isFree }, isAnswered) {
    if (!isAnswered || this.timer || this.slider.held) return;
    const isSame = count === this.state.count;
    this.state = { count, usual, counts, isFree };
    this.show(isSame && document.activeElement === this.field);
  }

  type() {
    const { count, counts } = this.state;
    const typed = Math.round(this.field.valueAsNumber);
    const wanted = typed === counts[0] ? typed : Math.min(Math.max(typed, 2), Math.max(...counts));
    this.move(Number.isNaN(wanted) ? count : wanted);
  }

  /** @param {number} count */
  move(count, restMs = COUNT_REST_MS) {
    this.state.count = count;
    this.show();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), restMs);
  }

  send() {
    clearTimeout(this.timer);
    this.timer = 0;
    this.choose(this.state.count);
  }

  show(isTyping = false) {
    const { count, usual, counts, isFree } = this.state;
    const stop = counts.findLastIndex((each) => each <= count);
    this.root.hidden = counts.length < 2;
    this.slider.show(stop, { min: 0, max: counts.length - 1, text: String(count || "none") });
    Object.assign(this.field, { hidden: !isFree, max: counts.at(-1), placeholder: "none" });
    if (!isTyping) this.field.value = String(count || "");
    write(this.reset, `Default: ${usual || "none"}`);
    this.reset.ariaDisabled = String(count === usual);
  }
}
