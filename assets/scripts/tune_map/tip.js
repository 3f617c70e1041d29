// The row under the pointer. The server describes it, on the line that `map_peek.js` keeps open.

import { element } from "../slider.js";
import { atlas } from "./atlas.js";

/** @typedef {{ title: string, lines: [string, string][], picture?: string, photograph?: boolean }} Answer */
/** @typedef {{ known: Map<number, Answer>, ask(row: number): void, onAnswer: (() => void) | null }} Line */

const REST_MS = 50;
// Streamlit drops a request if the page reruns just then.
const AGAIN_MS = 1200;
const GAP_PX = 14;

export class Tip {
  /** @param {HTMLElement} frame */
  constructor(frame) {
    this.frame = frame;
    this.root = element(frame, "div", "map-tip");
    this.point = -1;
    this.timer = 0;
  }

  /**
   * @param {number} point −1 for none.
   * @param {number} x
   * @param {number} y
   */
  show(point, x, y) {
    if (point === this.point) return;
    this.point = point;
    this.root.replaceChildren();
    clearTimeout(this.timer);
    const line = /** @type {{ mapPeek?: Line }} */ (window).mapPeek;
    const row = atlas.data?.rows[point];
    if (!line || row === undefined) return;
    const ask = () => {
      if (!this.root.isConnected) return;
      line.ask(row);
      this.timer = setTimeout(ask, AGAIN_MS);
    };
    line.onAnswer = () => {
      const answer = line.known.get(row);
      if (!answer || this.point !== point) return;
      clearTimeout(this.timer);
      this.fill(answer, x, y);
    };
    this.timer = setTimeout(ask, REST_MS);
    line.onAnswer();
  }

  /**
   * @param {Answer} answer
   * @param {number} x
   * @param {number} y
   */
  fill({ title, lines, picture, photograph }, x, y) {
    const { root, frame } = this;
    root.replaceChildren();
    const look = photograph ? "photograph" : "";
    if (picture) Object.assign(element(root, "img", look), { src: picture, alt: "" });
    const words = element(root, "div");
    element(words, "b", "", title);
    // The server knows the labels, but not this map's clusters.
    const { paint } = atlas.data ?? {};
    const entry = paint?.legend.find(([code]) => code === atlas.looks[this.point].code);
    if (entry && paint?.kind === "cluster") element(words, "div", "", `cluster: ${entry[1]}`);
    for (const [name, value] of lines) element(words, "div", "", `${name}: ${value}`);
    const fits = x + GAP_PX + root.offsetWidth <= frame.clientWidth;
    const left = fits ? x + GAP_PX : x - GAP_PX - root.offsetWidth;
    const top = Math.min(y + GAP_PX, frame.clientHeight - root.offsetHeight);
    root.style.translate = `${Math.max(left, 0)}px ${Math.max(top, 0)}px`;
  }
}
