// The row under the map: how many rows are selected, and each condition that selects them.

import { element, mounted, write } from "../slider.js";
import { Acts } from "./acts.js";
import { Roving } from "./keys.js";
import { countOf } from "./words.js";

/** @typedef {import("./conditions.js").Chip} Chip */
/** @typedef {{ done: number, total: number, alone?: boolean, selected: number | null, chips: Chip[] }} Tally */

/** @type {Record<string, string>} */
const JOIN_WORDS = { within: "and", add: "or", subtract: "but not", new: "for now just" };
/** @type {Record<string, string>} */
const SOURCE_WORDS = { search: "Search", meaning: "Meaning" };

/** @param {Chip} chip */
function wordsOf({ source, column, parts }) {
  const each = [...new Set(parts)].map((part) => {
    const times = parts.filter((other) => other === part).length;
    return times > 1 && column === null ? `${part} × ${times}` : part;
  });
  const about = SOURCE_WORDS[source] ?? column;
  return (about === null ? "" : `${about}: `) + each.join(" or ");
}

export class Bar {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.acts = new Acts(root);
    this.status = Object.assign(element(root, "h3"), { role: "status", tabIndex: -1 });
    this.chips = element(root, "div", "chips");
    this.keys = new Roving(this.chips, "Conditions");
    this.look = "";
    this.catchFocus(root.closest(".st-key-chosen") ?? root);
  }

  /**
   * The row's buttons go once they have done their work. The focus then rests on the count.
   * @param {Element} row
   */
  catchFocus(row) {
    /** @type {Element | null} */
    let focused = null;
    row.addEventListener("focusin", () => {
      focused = document.activeElement;
    });
    new MutationObserver(() => {
      if (focused?.isConnected !== false) return;
      focused = null;
      if (document.activeElement === document.body) this.status.focus({ preventScroll: true });
    }).observe(row, { childList: true, subtree: true });
  }

  /** @param {{ data: Tally, setStateValue: import("./acts.js").Send }} component */
  update({ data: { done, total, alone, selected, chips }, setStateValue }) {
    this.acts.confirm(done, setStateValue);
    const count = selected ? `${countOf(selected, "row")} selected` : "No row matches";
    write(
      this.status,
      selected === null ? countOf(total, "row") + (alone ? ", mapped alone" : "") : count,
    );
    const look = JSON.stringify(chips);
    if (look === this.look) return;
    this.look = look;
    this.keys.refill(() => this.fill(chips));
    this.chips.scrollLeft = chips.length ? this.chips.scrollWidth : 0;
  }

  /** @param {Chip[]} chips */
  fill(chips) {
    if (!chips.length) {
      element(this.chips, "span", "hint", "Lasso, search or click a class to select rows.");
      return;
    }
    for (const [at, chip] of chips.entries()) {
      const join = at ? JOIN_WORDS[chip.join] : chip.join === "subtract" ? "not" : "";
      if (join) element(this.chips, "span", "join", join);
      const button = element(this.chips, "button", "chip");
      element(button, "span", "", wordsOf(chip));
      button.title = button.ariaLabel = `Remove ${wordsOf(chip)}`;
      button.onclick = () => this.acts.push({ kind: "remove", condition: chip.id });
    }
    element(this.chips, "button", "clear", "Clear").onclick = () =>
      this.acts.push({ kind: "clear" });
  }
}

/** @param {Parameters<Bar["update"]>[0] & { parentElement: Element }} component */
export default function (component) {
  mounted(component.parentElement, "map-conditions", (root) => new Bar(root)).update(component);
}
