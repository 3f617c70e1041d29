// The short list of what deserves a look. A click makes a condition of an entry's rows.

import { element, mounted } from "../slider.js";
import { Acts, modeOf } from "./acts.js";
import { Roving } from "./keys.js";

/**
 * @typedef {object} Finding From `diffred_core/plots/review_list.py`.
 * @property {string} key
 * @property {string} title
 * @property {string} about
 * @property {string} count
 * @property {number | null} size If it is null nothing could be sought, and `about` says why.
 * @property {Finding[]} parts
 */
/** @typedef {{ title: string, note: string, entries: Finding[] }} Section */
/** @typedef {{ done: number, sections: Section[], open: string | null }} Findings */

export class ReviewList {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.acts = new Acts(root);
    this.keys = new Roving(root, "What deserves a look");
    root.ariaOrientation = "vertical";
    this.look = "";
  }

  /** @param {{ data: Findings, setStateValue: import("./acts.js").Send }} component */
  update({ data: { done, sections, open }, setStateValue }) {
    this.acts.confirm(done, setStateValue);
    const look = JSON.stringify(sections, [
      ...["title", "note", "entries", "about", "count", "parts"],
    ]);
    if (look !== this.look) {
      this.look = look;
      this.keys.refill(() => {
        for (const section of sections) this.addSection(section);
      });
    }
    for (const button of this.root.querySelectorAll("button")) {
      button.ariaPressed = String(button.dataset.key === open);
    }
  }

  /** @param {Section} section */
  addSection({ title, note, entries }) {
    const section = element(this.root, "section");
    element(section, "b", "", title);
    for (const entry of entries) {
      if (entry.size === null) element(section, "p", "", entry.about);
      else this.addEntry(section, entry, "finding");
      for (const part of entry.parts) this.addEntry(section, part, "finding part");
    }
    if (note) element(section, "p", "", note);
  }

  /**
   * @param {HTMLElement} section
   * @param {Finding} entry
   * @param {string} kind
   */
  addEntry(section, { key, title, about, count, size }, kind) {
    const button = element(section, "button", size ? kind : `${kind} empty`);
    element(button, "span", "name", title);
    element(button, "span", "count", size ? count : "none");
    element(button, "span", "about", about);
    button.title = about;
    button.dataset.key = key;
    button.onclick = (event) =>
      this.acts.push({ kind: "finding", title: key, mode: modeOf(event) });
  }
}

/** @param {Parameters<ReviewList["update"]>[0] & { parentElement: Element }} component */
export default function (component) {
  mounted(component.parentElement, "review-list", (root) => new ReviewList(root)).update(component);
}
