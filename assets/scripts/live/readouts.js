// Tune's numbers, as `pages/parts/tune/readings.py` gives them.

import { element, write } from "../slider.js";

/**
 * Each card's id, name, help and, for a main one, colour; each rival's name and colour.
 * @typedef {{ cards: [string, string, string, string?][], rivals: [string, string][] }} Captions
 */
/**
 * Each card's number and note; each rival's Stress, and its Stress and M1 as text.
 * @typedef {object} Reading
 * @property {number} d
 * @property {[string, string?][]} cards
 * @property {[number, string, string][]} rivals
 * @property {boolean} provisional Whether a better draw may yet be found.
 */

export class Readouts {
  /**
   * @param {HTMLElement} root
   * @param {Captions} captions
   */
  constructor(root, { cards, rivals }) {
    this.root = root;
    const grid = element(root, "div", "readouts");
    this.cards = cards.map(([id, name, help, tint]) => {
      const card = element(grid, "div", `readout st-key-readout-${id}${tint ? " main" : ""}`);
      if (tint) card.style.setProperty("--tint", tint);
      else card.title = help;
      const heading = element(card, "div", "name", name);
      const number = element(card, "div", "number");
      if (tint) element(card, "div", "meaning", help);
      const note = tint ? element(card, "div", "note") : element(heading, "span", "note");
      return { number, note, isMain: Boolean(tint) };
    });
    const table = element(root, "table");
    const head = element(element(table, "thead"), "tr");
    this.heading = element(head, "th");
    for (const text of ["", "Stress", "M1"]) element(head, "th", "", text);
    const body = element(table, "tbody");
    this.rows = rivals.map(([name, tint]) => {
      const row = element(body, "tr");
      const title = element(row, "th", "", name);
      title.scope = "row";
      const bar = element(element(row, "td"), "div", "bar");
      bar.style.background = tint;
      return { title, bar, cells: [element(row, "td"), element(row, "td")] };
    });
    this.ownNote = element(this.rows[0].title, "span", "note");
  }

  /**
   * @param {Reading} reading
   * @param {string | null} standIn The reading's position, if the sliders have left it.
   */
  show({ d, cards, rivals, provisional }, standIn) {
    const [k1, k2, eta] = standIn?.split(",") ?? [];
    this.root.classList.toggle("behind", Boolean(standIn));
    for (const [at, { number, note, isMain }] of this.cards.entries()) {
      const old = isMain ? `old: ${k1} + ${k2}, η = ${eta}` : "old";
      write(number, cards[at][0]);
      write(note, standIn ? old : (cards[at][1] ?? ""));
    }
    write(this.heading, `At d = ${d}`);
    write(this.ownNote, standIn ? "old" : provisional ? "provisional" : "");
    const stresses = rivals.map(([stress]) => stress);
    const most = Math.max(...stresses);
    for (const [at, { bar, cells }] of this.rows.entries()) {
      const [stress, ...texts] = rivals[at];
      bar.style.width = `${(100 * stress) / most}%`;
      for (const [column, cell] of cells.entries()) write(cell, texts[column]);
    }
  }
}
