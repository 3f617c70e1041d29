// Tune's numbers, as `pages/parts/tune/readings.py` gives them.

import { element, write } from "../slider.js";

/**
 * Each card's id, name and, for a main one, colour; the id, name and meaning of each of the further
 * measures; and each rival's name, colour and meaning.
 * @typedef {object} Captions
 * @property {[string, string, string?][]} cards
 * @property {[string, string, string][]} further
 * @property {[string, string, string][]} rivals
 */
/**
 * Each card's number, note and meaning; each rival's Stress, and its Stress and M1 as text.
 * @typedef {object} Reading
 * @property {number} d
 * @property {[string, string, string][]} cards
 * @property {string[]} further
 * @property {[number, string, string][]} rivals
 * @property {boolean} provisional Whether a better draw may yet be found.
 */

export class Readouts {
  /**
   * @param {HTMLElement} root
   * @param {Captions} captions
   */
  constructor(root, { cards, further, rivals }) {
    this.root = root;
    const grid = element(root, "div", "readouts");
    this.cards = cards.map(([id, name, tint]) => {
      const card = element(grid, "div", `readout st-key-readout-${id}${tint ? " main" : ""}`);
      if (tint) card.style.setProperty("--tint", tint);
      const heading = element(card, "div", "name", name);
      const number = element(card, "div", "number");
      const meaning = element(card, "div", "meaning");
      const note = tint ? element(card, "div", "note") : element(heading, "span", "note");
      return { number, note, meaning, isMain: Boolean(tint) };
    });
    const table = element(root, "table");
    const head = element(element(table, "thead"), "tr");
    this.heading = element(head, "th");
    for (const text of ["", "Stress", "M1"]) element(head, "th", "", text);
    const body = element(table, "tbody");
    this.rows = rivals.map(([name, tint, about]) => {
      const row = element(body, "tr");
      const title = Object.assign(element(row, "th", "", name), { scope: "row", title: about });
      const bar = element(element(row, "td"), "div", "bar");
      bar.style.background = tint;
      return { title, bar, cells: [element(row, "td"), element(row, "td")] };
    });
    this.ownNote = element(this.rows[0].title, "span", "note");
    const details = element(root, "details");
    element(details, "summary", "", "More measures");
    this.further = further.map(([id, name, meaning]) => {
      const row = element(details, "div", `further st-key-readout-${id}`);
      element(row, "span", "name", name);
      const number = element(row, "span", "number");
      element(row, "div", "meaning", meaning);
      return number;
    });
  }

  /**
   * @param {Reading} reading
   * @param {string | null} standIn The reading's position, if the sliders have left it.
   */
  show({ d, cards, further, rivals, provisional }, standIn) {
    this.root.classList.toggle("behind", Boolean(standIn));
    for (const [at, { number, note, meaning, isMain }] of this.cards.entries()) {
      const old = isMain ? "old, being updated" : "old";
      write(number, cards[at][0]);
      write(note, standIn ? old : cards[at][1]);
      write(meaning, cards[at][2]);
    }
    for (const [at, number] of this.further.entries()) write(number, further[at]);
    write(this.heading, `Methods at d = ${d}`);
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
