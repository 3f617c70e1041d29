// The selected rows, a page at a time. The host sorts them, and sends the page.

import { element, mounted, write } from "../slider.js";
import { Acts } from "./acts.js";
import { fillCell } from "./cells.js";
import { named } from "./icon_names.js";
import { Roving } from "./keys.js";
import { matcherOf } from "./words.js";

/**
 * @typedef {object} Listed
 * @property {number} row
 * @property {number} number In the input, from 1.
 * @property {string[]} cells
 * @property {string | null} picture
 * @property {Record<string, number[]>} places On each side's map, in that map's units.
 */
/**
 * @typedef {object} Sheet
 * @property {number} done
 * @property {number} total
 * @property {number} start
 * @property {number} size
 * @property {{ column: string | null, falling: boolean }} sort No column is the rows' own order.
 * @property {{ name: string, numeric: boolean, searched: boolean }[]} columns
 * @property {Listed[]} rows
 * @property {number} [neighbours] So many of the last rows are not selected, but near the one that is.
 * @property {string[]} queries
 * @property {string} note
 */

// The map's part of the window's height. The style sheet starts at the middle one.
const MAP_SHARES = [0.42, 0.77, 0.95];
const PROSE_FROM = 40;

/** @param {Listed["places"] | null} places */
export const pointAt = (places) => dispatchEvent(new CustomEvent("map-point", { detail: places }));

export class RowTable {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.acts = new Acts(root);
    this.addSizeButtons();
    this.scroller = element(root, "div", "scroller");
    const table = Object.assign(element(this.scroller, "table"), { ariaLabel: "The rows" });
    this.head = new Roving(element(element(table, "thead"), "tr"), "");
    this.body = new Roving(element(table, "tbody"), "", "th button");
    const foot = element(root, "div", "pager");
    this.note = element(foot, "span", "note");
    this.range = element(foot, "span", "range");
    this.turns = [
      ["First", "«"],
      ["Previous", "‹"],
      ["Next", "›"],
      ["Last", "»"],
    ].map(([name, sign]) => named(element(foot, "button", "", sign), `${name} page`));
    this.page = Object.assign(element(foot, "input"), {
      type: "number",
      min: "1",
      ariaLabel: "Page",
    });
    foot.insertBefore(this.page, this.turns[2]);
    this.look = "";
    this.place = "";
    this.frame = 0;
    this.scroller.onpointerleave = ({ pointerType }) => pointerType === "mouse" && pointAt(null);
    this.scroller.addEventListener("focusout", () => pointAt(null));
    this.scroller.addEventListener("wheel", (event) => this.reveal(event), { passive: false });
  }

  addSizeButtons() {
    const buttons = element(this.root, "div", "sizes");
    const { style } = document.documentElement;
    for (const [title, way, step] of /** @type {const} */ ([
      ["Enlarge the table", "up", -1],
      ["Enlarge the map", "down", 1],
    ])) {
      named(element(buttons, "button", way), title).onclick = () => {
        const at = MAP_SHARES.indexOf(
          Number(style.getPropertyValue("--map-share")) || MAP_SHARES[1],
        );
        style.setProperty("--map-share", String(MAP_SHARES[at + step] ?? MAP_SHARES[at]));
      };
    }
    new Roving(buttons, "The table's height").stopAt(0);
  }

  /**
   * The page scrolls first, or the table's end would stay below the window.
   * @param {WheelEvent} event
   */
  reveal(event) {
    const isDown = event.deltaY > Math.abs(event.deltaX) && !event.ctrlKey;
    if (!isDown || this.root.getBoundingClientRect().bottom < innerHeight + 2) return;
    event.preventDefault();
    this.root.scrollIntoView({ block: "end", behavior: "smooth" });
  }

  /**
   * The table is slow to lay out, so the picture and the count are painted first.
   * @param {Parameters<RowTable["show"]>[0]} component
   */
  update(component) {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => setTimeout(() => this.show(component)));
  }

  /** @param {{ data: Sheet, setStateValue: import("./acts.js").Send }} component */
  show({ data, setStateValue }) {
    this.acts.confirm(data.done, setStateValue);
    const look = JSON.stringify({ ...data, done: 0 });
    if (look === this.look) return;
    this.look = look;
    const place = String([data.total, data.rows.map(({ row }) => row)]);
    if (place !== this.place) {
      [this.place, this.scroller.scrollTop, this.body.at] = [place, 0, 0];
      pointAt(null);
    }
    const isProse = data.columns.map((_, at) =>
      data.rows.some(({ cells }) => cells[at].length > PROSE_FROM),
    );
    const kinds = data.columns.map(({ numeric }, at) =>
      numeric ? "number" : isProse[at] ? "prose" : "",
    );
    // Words stand next to each other, and an empty column takes the room that is left.
    this.root.classList.toggle("padded", !isProse.includes(true));
    this.head.refill(() => this.fillHead(data, kinds));
    this.body.refill(() => this.fillBody(data, kinds));
    this.fillPager(data);
  }

  /**
   * @param {Sheet} sheet
   * @param {string[]} kinds
   */
  fillHead({ columns, sort }, kinds) {
    for (const [at, column] of [null, ...columns.map(({ name }) => name)].entries()) {
      const cell = element(this.head.group, "th", at ? kinds[at - 1] : "number");
      const isSorted = sort.column === column;
      cell.scope = "col";
      if (isSorted) cell.ariaSort = sort.falling ? "descending" : "ascending";
      const button = element(cell, "button", "", column ?? "Row");
      button.title = `Sort by ${column ?? "row"}`;
      button.onclick = () => {
        const now = this.asked("sort") ?? sort;
        this.acts.push({ kind: "sort", column, falling: now.column === column && !now.falling });
      };
    }
  }

  /**
   * @param {Sheet} sheet
   * @param {string[]} kinds
   */
  fillBody({ rows, columns, queries, neighbours = 0 }, kinds) {
    const matcher = matcherOf(queries);
    for (const [place, { row, number, cells, picture, places }] of rows.entries()) {
      if (place === rows.length - neighbours) {
        const words = `Not selected: its ${neighbours} nearest in the original data, nearest first`;
        element(element(this.body.group, "tr", "divider"), "td", "", words).colSpan =
          columns.length + 1;
      }
      const line = element(this.body.group, "tr");
      const first = Object.assign(element(line, "th", "number"), { scope: "row" });
      const button = element(first, "button", "", number.toLocaleString("en"));
      button.title = button.ariaLabel = `Select just row ${button.textContent}`;
      button.onclick = () => this.acts.push({ kind: "row", row, mode: "new" });
      if (picture) Object.assign(element(first, "img"), { src: picture, alt: "" });
      for (const [at, text] of cells.entries()) {
        fillCell(element(line, "td", kinds[at]), text, columns[at].searched ? matcher : null);
      }
      line.onpointerenter = button.onfocus = () => pointAt(places);
    }
  }

  /**
   * A quick second click goes on from the first, which the host may not have answered yet.
   * @param {string} kind
   */
  asked(kind) {
    return this.acts.waiting.findLast((act) => act.kind === kind);
  }

  /** @param {Sheet} sheet */
  fillPager({ total, start, size, note }) {
    const [now, last] = [start / size, Math.max(0, Math.ceil(total / size) - 1)];
    const turn = (/** @type {number} */ page) =>
      this.acts.push({
        kind: "turn",
        start: size * Math.max(0, Math.min(Math.round(page) || 0, last)),
      });
    const [from, to, all] = [start + 1, Math.min(start + size, total), total].map((n) =>
      n.toLocaleString("en"),
    );
    write(this.note, note);
    write(this.range, total ? `${from}–${to} of ${all}` : "No row matches");
    for (const [at, step] of [-last, -1, 1, last].entries()) {
      Object.assign(this.turns[at], {
        hidden: !last,
        // Not `disabled`, which would drop the focus on the last page.
        ariaDisabled: String(now === (step < 0 ? 0 : last)),
        onclick: () => turn((this.asked("turn")?.start ?? start) / size + step),
      });
    }
    Object.assign(this.page, { hidden: !last, max: last + 1, value: now + 1 });
    this.page.onchange = () => turn(this.page.valueAsNumber - 1);
  }
}

/** @param {Parameters<RowTable["update"]>[0] & { parentElement: Element }} component */
export default function (component) {
  mounted(component.parentElement, "map-rows", (root) => new RowTable(root)).update(component);
}
