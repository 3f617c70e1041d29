// A saved page's selection as CSV, written as `write_csv` in `diffred_core/export/tables.py` does.

// What a spreadsheet would run as a formula. A plain signed number is none.
const FORMULA = /^(?=[\t\r]|\s*[=+\-@])(?![+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?$)/;

/** @param {string[][]} lines */
export function csvOf(lines) {
  const quoted = (/** @type {string} */ text) =>
    /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  const text = lines
    .map((cells) => `${cells.map((cell) => quoted(cell.replace(FORMULA, "'"))).join(",")}\r\n`)
    .join("");
  // Excel needs the mark to see UTF-8; plain ASCII is better off without it.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

/**
 * @param {string} name
 * @param {string[][]} lines
 */
export function downloadCsv(name, lines) {
  const address = URL.createObjectURL(new Blob([csvOf(lines)], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10_000);
}
