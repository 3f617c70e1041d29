// A saved page's rows as the table shows them, and as its download has them.

/** @import { Column, Holdings } from "./holdings.js" */

/**
 * @param {Holdings} held
 * @param {number} row
 */
function mapPlace(held, row) {
  const { centre, unit } = held.scene.frame;
  return [0, 1].map((axis) => centre[axis] + unit * held.places[2 * row + axis]);
}

/**
 * @param {Column[]} columns
 * @param {number} row
 */
const cellsOf = (columns, row) => columns.map(({ values, codes }) => values[codes[row]] ?? "");

/**
 * @param {Holdings} held
 * @param {Column[]} columns
 * @param {number[]} rows
 * @param {(row: number) => string | null} pictureOf
 */
export function sheetOf(held, columns, rows, pictureOf) {
  return {
    columns: columns.map(({ name, numeric, searched }) => ({ name, numeric, searched })),
    rows: rows.map((row) => ({
      row,
      number: held.numbers[row],
      cells: cellsOf(columns, row),
      picture: pictureOf(row),
      places: { first: mapPlace(held, row) },
    })),
  };
}

/**
 * @param {Holdings} held
 * @param {Column[]} columns
 * @param {Int32Array} rows
 */
export function linesOf(held, columns, rows) {
  return [
    ["input_row", ...columns.map(({ name }) => name), "map_x", "map_y"],
    ...Array.from(rows, (row) => [
      String(held.numbers[row]),
      ...cellsOf(columns, row),
      ...mapPlace(held, row).map((value) => String(Number(value.toPrecision(6)))),
    ]),
  ];
}
