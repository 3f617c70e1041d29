// A map's legend, with a field to find a class in it when there are many.

import { element } from "../slider.js";

// The twenty usual colours and a missing value are taken in at a glance.
const GLANCE_ENTRIES = 21;

/** So that "top up" finds "Top_up_failed". */
const plainName = (/** @type {string} */ name) => name.toLowerCase().replace(/[\s_-]+/g, " ");

export class ClassFinder {
  /**
   * @param {HTMLElement} parent
   * @param {() => void} onNarrow Called when other entries are shown than before.
   */
  constructor(parent, onNarrow) {
    this.root = element(parent, "div", "map-key");
    this.field = element(this.root, "input");
    this.legend = element(this.root, "div", "map-legend");
    Object.assign(this.field, { hidden: true, ariaLabel: "Find a class", spellcheck: false });
    this.field.oninput = () => {
      this.narrow();
      this.legend.scrollTop = 0;
      onNarrow();
    };
    this.field.onkeydown = ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing && this.field.value) this.best()?.click();
      if (key === "Escape") {
        this.field.value = "";
        this.field.dispatchEvent(new Event("input"));
      }
    };
  }

  get entries() {
    return [...this.legend.querySelectorAll("button")];
  }

  /** To be called when the legend has new entries. */
  refresh() {
    const count = this.entries.length;
    this.field.hidden = !this.root.classList.toggle("many", count > GLANCE_ENTRIES);
    Object.assign(this.field, { value: "", placeholder: `Find among ${count}` });
  }

  narrow() {
    const words = plainName(this.field.value).split(" ");
    for (const entry of this.entries) {
      entry.hidden = !words.every((word) => plainName(entry.title).includes(word));
    }
  }

  /** The class of just that name, or else the first that is shown. */
  best() {
    const shown = this.entries.filter((entry) => !entry.hidden);
    const wanted = plainName(this.field.value).trim();
    return shown.find((entry) => plainName(entry.title) === wanted) ?? shown[0];
  }
}
