// The data in a saved page, from `diffred_core/export/holdings.py`, and questions about its rows.

import { loaded } from "../map.js";
import { bytesOf, unpacked } from "../packing.js";
import { searchRows } from "./words.js";

/**
 * @typedef {object} Column `values` are in rising order, and a code of −1 is a missing one.
 * @property {string} name
 * @property {boolean} numeric
 * @property {boolean} searched
 * @property {string[]} values
 * @property {Int32Array} codes
 */

/** @typedef {{ marks: Uint8Array, columns: Column[], falling: boolean, parts: Held[] } & Omit<import("./review_list.js").Finding, "parts">} Held */

const LONGEST_TOLD = 400;

/** @param {string} id */
const textOf = (id) => document.getElementById(id)?.textContent ?? "";

export async function openHoldings() {
  const stream = new Blob([bytesOf(textOf("content"))]).stream();
  const content = await new Response(stream.pipeThrough(new DecompressionStream("gzip"))).json();
  const sheets = await Promise.all(textOf("sheets").split(" ").filter(Boolean).map(loaded));
  return new Holdings(unpacked(content), sheets);
}

export class Holdings {
  /**
   * @param {Record<string, any>} content
   * @param {HTMLImageElement[]} sheets
   */
  constructor(content, sheets) {
    this.scene = content.scene;
    /** @type {Float32Array} */
    this.places = content.places;
    /** @type {Int32Array} Each row's in the input, from 1. */
    this.numbers = content.numbers;
    /** @type {Column[]} */
    this.columns = content.columns;
    /** @type {string | null} `told` starts with the columns of the ID, the label and the text. */
    this.textColumn = content.told[2];
    this.label = content.told[1];
    this.told = [...new Set([...content.told, content.ladder.heading])];
    /** @type {{ coloured: string, codes: Uint8Array }[]} */
    this.colours = content.colours;
    /** @type {{ name: string, labels: string[], codes: Uint8Array }[]} */
    this.facets = content.facets;
    /** @type {Int32Array} Each row's given name, if any were given. */
    this.named = content.named;
    /** @type {number} The rows from this one on are a second batch's. */
    this.firstNew = content.firstNew;
    this.ladder = content.ladder;
    /** @type {{ title: string, note: string, entries: Held[] }[]} */
    this.sections = content.sections;
    /** @type {Int32Array} The same number for each row, filled up with −1. */
    this.neighbours = content.neighbours;
    this.album = content.album && { ...content.album, sheets };
  }

  /** @param {unknown} name */
  columnCalled(name) {
    return this.columns.find((column) => column.name === name);
  }

  /** @param {string | undefined} key */
  finding(key) {
    /** @type {Held[]} */
    const entries = this.sections.flatMap((section) => section.entries);
    return [...entries, ...entries.flatMap(({ parts }) => parts)].find((each) => each.key === key);
  }

  /** @param {number} row */
  nearestTo(row) {
    const count = this.neighbours.length / this.numbers.length;
    return [...this.neighbours.subarray(count * row, count * (row + 1))].filter((at) => at >= 0);
  }

  /** @param {(row: number) => unknown} test */
  marked(test) {
    return new Uint8Array(this.numbers.length).map((_, row) => (test(row) ? 1 : 0));
  }

  /**
   * The rows in a polygon, by the even-odd rule.
   * @param {number[][]} corners
   */
  inside(corners) {
    const [xs, ys] = [0, 1].map((axis) => Float64Array.from(corners, (corner) => corner[axis]));
    const [low, high] = [Math.min(...ys), Math.max(...ys)];
    return this.marked((row) => {
      const x = this.places[2 * row];
      const y = this.places[2 * row + 1];
      if (y < low || y > high) return false;
      let isOdd = false;
      for (let i = 0, j = xs.length - 1; i < xs.length; j = i++) {
        if (ys[i] > y === ys[j] > y) continue;
        if (x < xs[j] + ((y - ys[j]) * (xs[i] - xs[j])) / (ys[i] - ys[j])) isOdd = !isOdd;
      }
      return isOdd;
    });
  }

  /**
   * The rows that a search finds, and what there is to say of them.
   * @param {string} query
   */
  search(query) {
    if (/^#\d+$/.test(query))
      return { marks: this.marked((row) => this.numbers[row] === Number(query.slice(1))) };
    const columns = this.columns.filter(({ searched }) => searched);
    return searchRows(columns, this.numbers.length, query, this.textColumn);
  }

  /**
   * @param {Uint8Array | null} selected
   * @param {{ column: string | null, falling: boolean }} sort
   * @param {Column[]} columns
   */
  listed(selected, { column, falling }, columns) {
    const rows = this.numbers.map((_, row) => row).filter((row) => !selected || selected[row]);
    const ranks = columns.find(({ name }) => name === column)?.codes ?? this.numbers;
    const keys = ranks.map((rank) => (rank < 0 ? 2 ** 31 - 1 : falling ? -rank : rank));
    return rows.sort((a, b) => keys[a] - keys[b] || a - b);
  }

  /** @param {number} row */
  picture(row) {
    if (!this.album || this.album.slots[row] < 0) return null;
    const {
      sheets,
      slots,
      across,
      shape: [height, width],
    } = this.album;
    const [sheet, at] = [sheets[Math.floor(slots[row] / across ** 2)], slots[row] % across ** 2];
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const [left, top] = [(at % across) * width, Math.floor(at / across) * height];
    canvas.getContext("2d")?.drawImage(sheet, left, top, width, height, 0, 0, width, height);
    return canvas.toDataURL();
  }

  /**
   * What a pointer on the row is told.
   * @param {number | undefined} row
   */
  about(row) {
    if (row === undefined) return undefined;
    const lines = this.told
      .flatMap((name) => this.columnCalled(name) ?? [])
      .filter(({ codes }) => codes[row] >= 0)
      .map(({ name, values, codes }) => [name, values[codes[row]].slice(0, LONGEST_TOLD)]);
    return {
      title: `Row ${this.numbers[row].toLocaleString("en")}`,
      lines,
      picture: this.picture(row),
    };
  }
}
