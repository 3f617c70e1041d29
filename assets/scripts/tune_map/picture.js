// Tune's maps: that of the present embedding, which is handed the rows, and that of the data.

import { element, mounted, write } from "../slider.js";
import { atlas } from "./atlas.js";
import { Brush } from "./brush.js";
import { Legend } from "./legend.js";
import { fitted, glide, pointAt } from "./places.js";
import { Tip } from "./tip.js";

/** @import { Laid } from "../tsne/worker.js" */

// In this time a point covers about two thirds of its way.
const GLIDE_MS = 80;
const MARGIN_PX = 8;
const REACH_PX = 10;
const OPACITY = 0.85;
const FADED = 0.08;
// The share of the picture that the dots would cover if none overlapped.
const INK = 0.1;
const RADII_PX = { least: 1.7, most: 5 };
// In order, the classes that come last in the file would cover the others.
const SHUFFLING_PRIME = 7919;
const STILLNESS = matchMedia("(prefers-reduced-motion)");
const FAILURE = "This browser could not lay out the map. Reload the page, or open it on Map.";

class Picture {
  /**
   * @param {HTMLElement} root
   * @param {boolean} isAim
   */
  constructor(root, isAim) {
    this.root = root;
    this.isAim = isAim;
    const frame = element(root, "div", "frame");
    this.canvas = element(frame, "canvas");
    this.canvas.role = "img";
    const heading = element(frame, "div", "heading");
    this.title = element(heading, "b");
    this.state = element(heading, "span");
    this.ring = element(frame, "div", "ring");
    this.tip = new Tip(frame);
    this.legend = isAim ? null : new Legend(root);
    this.verdict = element(root, "div", "verdict");
    this.box = { width: 0, height: 0 };
    /** What the points glide toward. @type {Laid | null} */
    this.laid = null;
    /** @type {Float64Array} */
    this.goal = this.places = new Float64Array();
    /** @type {ReturnType<typeof prepared>} */
    this.easel = null;
    this.planned = this.paintedAt = 0;
    this.arrived = this.painted = false;
    atlas.focusOn({ point: -1, code: -1 });
    this.listen(frame);
    this.restyle();
  }

  /** @param {HTMLElement} frame */
  listen(frame) {
    const sizes = new ResizeObserver(([{ contentRect }]) => {
      [this.box, this.laid, this.places] = [contentRect, null, new Float64Array()];
      this.easel = null;
      this.plan();
    });
    sizes.observe(frame);
    // The style sheet gives the colour a brief transition, which tells of a change of theme.
    this.root.ontransitionend = () => {
      this.easel = null;
      this.restyle();
    };
    const listening = new AbortController();
    const acts = {
      laid: () => this.plan(),
      restyled: () => this.restyle(),
      pointed: () => this.mark(),
    };
    for (const [news, act] of Object.entries(acts)) {
      const whileMounted = () => {
        if (this.root.isConnected) return act();
        listening.abort();
        sizes.disconnect();
      };
      atlas.addEventListener(news, whileMounted, { signal: listening.signal });
    }
    const pointWith = (/** @type {MouseEvent} */ { offsetX, offsetY }) =>
      this.point(pointAt(this.places, offsetX, offsetY, REACH_PX));
    // A finger points by a tap, and until it touches anything else.
    this.canvas.onclick = pointWith;
    this.canvas.onpointermove = (event) => event.pointerType === "touch" || pointWith(event);
    this.canvas.onpointerleave = (event) => event.pointerType === "touch" || this.point(-1);
    window.addEventListener("touchstart", () => this.point(-1), { signal: listening.signal });
  }

  /** @param {number} point */
  point(point) {
    atlas.focusOn({ point });
    this.tip.show(point, this.places[2 * point], this.places[2 * point + 1]);
  }

  restyle() {
    this.legend?.show();
    this.painted = false;
    this.plan();
  }

  plan() {
    this.planned ||= requestAnimationFrame((now) => {
      this.planned = 0;
      this.draw(now);
    });
  }

  /** @param {number} now */
  draw(now) {
    // The embedding's map starts as the data's.
    const laid = (this.isAim ? null : atlas.present) ?? atlas.aim;
    if (laid && laid !== this.laid && this.box.width) {
      if (this.arrived) this.paintedAt = now - 16;
      [this.laid, this.arrived] = [laid, false];
      this.goal = fitted(laid.places, this.box, MARGIN_PX);
      if (this.places.length !== this.goal.length) this.places = this.goal.slice();
    }
    if (!laid) [this.laid, this.places] = [null, new Float64Array()];
    if (!this.arrived || !this.painted) {
      const share = STILLNESS.matches ? 1 : 1 - Math.exp((this.paintedAt - now) / GLIDE_MS);
      this.arrived = !this.laid || glide(this.places, this.goal, share);
      this.paintedAt = now;
      this.paint();
      this.mark();
      if (!this.arrived) this.plan();
    }
    this.describe();
  }

  paint() {
    const { places } = this;
    const { looks, focus } = atlas;
    const count = Math.min(places.length / 2, looks.length);
    if (this.easel?.count !== count) this.easel = prepared(this.canvas, this.box, count);
    if (!this.easel) return;
    const { pen, image, brush, ratio, ground } = this.easel;
    brush.pixels.fill(ground);
    for (let i = 0; i < count; i++) {
      const at = (i * SHUFFLING_PRIME) % count;
      const { pixel, shape, code } = looks[at];
      const opacity = focus.code < 0 || code === focus.code ? OPACITY : FADED;
      brush.dot(ratio * places[2 * at], ratio * places[2 * at + 1], pixel, shape, opacity);
    }
    pen.putImageData(image, 0, 0);
    this.painted = true;
  }

  mark() {
    const { point } = atlas.focus;
    const [x, y] = [this.places[2 * point], this.places[2 * point + 1]];
    this.ring.hidden = x === undefined;
    if (x !== undefined) this.ring.style.translate = `${x}px ${y}px`;
    if (point !== this.tip.point) this.tip.show(-1, 0, 0);
  }

  describe() {
    const { laid, canvas } = this;
    const caption = laid?.id ? atlas.captions.get(laid.id) : undefined;
    const isLatest = this.isAim || laid?.id === atlas.orders;
    const settled = Boolean(laid?.settled && isLatest && this.arrived);
    const progress = settled ? "" : caption ? "settling…" : "laying out…";
    const states = atlas.failed ? [FAILURE] : [caption?.note, progress];
    write(this.title, caption?.title ?? "");
    write(this.state, states.filter(Boolean).join(" · "));
    const alike = settled ? (laid?.alike ?? null) : null;
    const kind = atlas.data?.paint?.kind;
    const verdict =
      alike === null
        ? ""
        : `${Math.round(100 * alike)}% of a point's 10 nearest here have its ${kind}.`;
    write(this.verdict, verdict);
    const subject = this.isAim ? "the data" : `the embedding, ${caption?.title ?? ""}`;
    if (settled) canvas.ariaLabel = `t-SNE of ${subject}. ${verdict}`;
    if (caption && canvas.dataset.drawn !== caption.key) canvas.dataset.drawn = caption.key;
    if (!caption) delete canvas.dataset.drawn;
    if (canvas.ariaBusy !== String(!settled)) canvas.ariaBusy = String(!settled);
  }
}

/**
 * All that painting `count` points on a canvas of this size needs.
 * @param {HTMLCanvasElement} canvas
 * @param {{ width: number, height: number }} box
 * @param {number} count
 */
function prepared(canvas, box, count) {
  const ratio = Math.min(devicePixelRatio, 2);
  const [width, height] = [box.width, box.height].map((side) => Math.round(side * ratio));
  // An opaque canvas is much cheaper to put on the screen.
  const pen = canvas.getContext("2d", { alpha: false, willReadFrequently: true });
  if (!pen || !width || !height) return null;
  Object.assign(canvas, { width, height });
  pen.fillStyle = getComputedStyle(canvas).getPropertyValue("--st-background-color");
  pen.fillRect(0, 0, width, height);
  const image = pen.getImageData(0, 0, width, height);
  const roomy = Math.min(box.width, box.height) * Math.sqrt(INK / (Math.PI * count));
  const brush = new Brush(image, ratio * Math.max(RADII_PX.least, Math.min(roomy, RADII_PX.most)));
  return { pen, image, brush, ratio, count, ground: brush.pixels[0] };
}

/** @param {import("../live/frames.js").Component<Uint8Array | null>} component */
export default function ({ parentElement, data }) {
  if (data) atlas.take(JSON.parse(new TextDecoder().decode(data)));
  if (!parentElement) return;
  mounted(parentElement, "tune-map", (root) => new Picture(root, !data)).restyle();
}
