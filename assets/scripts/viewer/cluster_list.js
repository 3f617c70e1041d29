// The clusters, largest first, under the control for their number. A click selects one.

import { element, mounted, write } from "../slider.js";
import { Acts, modeOf } from "./acts.js";
import { ClusterCount } from "./cluster_count.js";
import { Roving } from "./keys.js";
import { pictureStore, THUMBNAIL_SIDES } from "./picture_store.js";
import { pointAt } from "./table.js";
import { countOf } from "./words.js";

/**
 * @typedef {object} Entry From `diffred_core/plots/cluster_list.py`.
 * @property {number} at
 * @property {string} name
 * @property {number} size
 * @property {string} kind
 * @property {boolean} real
 * @property {string} verdict
 * @property {{ row: number, id: string, text: string }[]} examples
 * @property {Record<string, number[]>} places Where it lies on each map.
 */
/**
 * @typedef {object} Listing
 * @property {number} done
 * @property {Entry[]} entries
 * @property {number[]} chosen The clusters whose rows are all selected.
 * @property {string} caution
 * @property {boolean} isColouring Whether the map is coloured by cluster.
 * @property {string | null} pictures The mark of the rows' pictures, if they have any.
 */

const EXAMPLE_SIDE = THUMBNAIL_SIDES[0];
const ABOUT_KINDS =
  "A real cluster (bold) has a gap all around it in the data. A region (italic) blends with " +
  "others. An uncertain one (italic) is too close to call. A percentage in a name is the share " +
  "of the rows that the name fits.";
const ABOUT_DIVIDING =
  "You can still move the slider to divide the rows into groups of similar ones.";

export class ClusterList {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.acts = new Acts(root);
    this.control = new ClusterCount(root, (count) => this.acts.push({ kind: "count", count }));
    this.scroller = element(root, "div", "scroller");
    this.warning = element(this.scroller, "p", "warning");
    this.about = element(this.scroller, "p");
    this.list = element(this.scroller, "div");
    this.caution = element(this.scroller, "p");
    this.keys = new Roving(this.list, "Clusters, largest first");
    this.list.ariaOrientation = "vertical";
    this.look = "";
    this.chosenLook = "";
    /** @type {Set<HTMLCanvasElement>} The thumbnails in sight. Only these are fetched. */
    this.inSight = new Set();
    this.watcher = new IntersectionObserver((changes) => this.notice(changes));
  }

  /** @param {{ data: Listing & import("./cluster_count.js").Counts, setStateValue: import("./acts.js").Send }} component */
  update({ data, setStateValue }) {
    this.acts.confirm(data.done, setStateValue);
    this.control.update(data, !this.acts.waiting.some(({ kind }) => kind === "count"));
    // That no clusters were found must be read before the list, since the rows can be divided anyway.
    write(this.warning, data.usual ? "" : data.caution);
    write(this.caution, data.usual ? data.caution : "");
    write(this.about, data.count ? ABOUT_KINDS : data.counts.length > 1 ? ABOUT_DIVIDING : "");
    this.root.classList.toggle("colouring", data.isColouring);
    if (data.pictures) pictureStore.use(data.pictures);
    const look = JSON.stringify([data.entries, data.pictures]);
    if (look !== this.look) {
      [this.look, this.chosenLook] = [look, ""];
      this.watcher.disconnect();
      this.inSight.clear();
      this.keys.refill(() => {
        for (const entry of data.entries) this.add(entry, Boolean(data.pictures));
      });
      this.scroller.scrollTop = 0;
      this.root.dataset.count = String(data.count);
    }
    if (String(data.chosen) !== this.chosenLook) this.mark(data);
  }

  /**
   * @param {Entry} entry
   * @param {boolean} hasPictures
   */
  add({ at, name, size, kind, real, verdict, examples, places }, hasPictures) {
    const button = element(this.list, "button", "cluster");
    button.ariaPressed = "false";
    const words = element(button, "span", "words");
    const heading = element(words, "span", "heading");
    element(heading, real ? "b" : "i", "name", name);
    element(heading, "span", "facts", `${countOf(size, "row")} · ${kind}`);
    const texts = examples.map(({ text }) => text).filter(Boolean);
    for (const text of new Set(texts)) element(words, "q", "", text);
    if (hasPictures) {
      const strip = element(button, "span", "pictures");
      for (const { row, id } of examples) {
        const canvas = element(strip, "canvas");
        Object.assign(canvas, { title: id, role: "img", width: 1, height: 1 });
        canvas.dataset.row = String(row);
        this.watcher.observe(canvas);
      }
    } else if (!texts.length) {
      element(words, "span", "ids", `Typical rows: ${examples.map(({ id }) => id).join(", ")}`);
    }
    element(button, "span", "judged", verdict);
    button.onclick = (event) =>
      this.acts.push({ kind: "label", level: 0, at, title: name, mode: modeOf(event) });
    button.onpointerenter = button.onfocus = () => pointAt(places);
    button.onpointerleave = button.onblur = () => pointAt(null);
  }

  /**
   * A cluster that is selected by itself opens, to show its verdict and all its typical texts.
   * @param {Listing} listing
   */
  mark({ entries, chosen }) {
    const { scroller } = this;
    this.chosenLook = String(chosen);
    for (const [place, button] of this.keys.buttons.entries()) {
      const isChosen = chosen.includes(entries[place].at);
      button.ariaPressed = String(isChosen);
      button.classList.toggle("open", isChosen && chosen.length === 1);
    }
    const open = this.list.querySelector(".open")?.getBoundingClientRect();
    if (!open) return;
    // Unlike `scrollIntoView`, this never moves the page.
    const { top, bottom } = scroller.getBoundingClientRect();
    scroller.scrollTop += Math.min(open.top - top, Math.max(0, open.bottom - bottom));
  }

  /** @param {IntersectionObserverEntry[]} changes */
  notice(changes) {
    for (const { target, isIntersecting } of changes) {
      this.inSight[isIntersecting ? "add" : "delete"](/** @type {HTMLCanvasElement} */ (target));
    }
    const rows = [...this.inSight].map(({ dataset }) => Number(dataset.row));
    pictureStore.want(this, { rows, side: EXAMPLE_SIDE, onArrival: () => this.paint() });
    this.paint();
  }

  paint() {
    for (const canvas of this.inSight) {
      const image = pictureStore.best(Number(canvas.dataset.row), EXAMPLE_SIDE);
      if (!image) continue;
      Object.assign(canvas, { width: image.width, height: image.height });
      canvas.getContext("2d")?.drawImage(image, 0, 0);
    }
  }
}

/** @param {Parameters<ClusterList["update"]>[0] & { parentElement: Element }} component */
export default function (component) {
  const build = (/** @type {HTMLElement} */ root) => new ClusterList(root);
  mounted(component.parentElement, "cluster-list", build).update(component);
}
