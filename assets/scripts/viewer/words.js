// Finding rows by their words, by the rules of `diffred_core/viewer/searching.py`.

/**
 * @typedef {object} Searched A column. A row's code is the place of its value, or else −1.
 * @property {string} name
 * @property {string[]} values
 * @property {ArrayLike<number>} codes
 */

const QUOTES = '"“”„«»「」';
const TERM = new RegExp(`[${QUOTES}]([^${QUOTES}]+)[${QUOTES}]?|([^\\s${QUOTES}]+)`, "gu");
const LONGEST_LABEL = 40;
const MOST_NAMED = 5;

/** @param {string} text */
const folded = (text) =>
  text.toLowerCase().replaceAll("ς", "σ").replaceAll("i\u0307", "i").replaceAll("’", "'");

/**
 * @param {number} count
 * @param {string} noun
 */
export const countOf = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * The words, and the phrases in quotes. A query of nothing but quotes is taken literally.
 * @param {string} query
 */
function termsOf(query) {
  const terms = [...folded(query).matchAll(TERM)]
    .map(([, phrase, word]) => ({ text: (phrase ?? word).trim(), isPhrase: Boolean(phrase) }))
    .filter(({ text }) => text);
  return terms.length ? terms : [{ text: query.trim(), isPhrase: false }];
}

/**
 * What to mark in a cell. Of two terms that start at one place, the longer is marked.
 * @param {string[]} queries
 */
export function matcherOf(queries) {
  const choices = queries
    .flatMap(termsOf)
    .sort((a, b) => b.text.length - a.text.length)
    .map(({ text }) => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"))
    .map((literal) => literal.replaceAll("i", "[iİ]").replaceAll("'", "['’]"));
  return choices.length ? new RegExp(`(${choices.join("|")})`, "iu") : null;
}

/**
 * Marks the rows that have every term, and says in which columns.
 * @param {Searched[]} columns
 * @param {number} rowCount
 * @param {string} query
 * @param {string | null} textColumn
 */
export function searchRows(columns, rowCount, query, textColumn) {
  const texts = columns.map(({ values }) => values.map(folded));
  const hasLabels = columns.map(
    ({ name, values }) =>
      name !== textColumn &&
      values.reduce((sum, value) => sum + value.length, 0) <= LONGEST_LABEL * values.length,
  );
  const hits = termsOf(query).map(({ text, isPhrase }) => {
    const equal = texts.map((cells, at) =>
      isPhrase && hasLabels[at] ? cells.map((cell) => cell === text) : [],
    );
    if (equal.some((found) => found.includes(true))) return equal;
    return texts.map((cells) => cells.map((cell) => cell.includes(text)));
  });
  const marks = new Uint8Array(rowCount).map((_, row) =>
    Number(hits.every((found) => columns.some(({ codes }, at) => found[at][codes[row]]))),
  );
  const counts = columns.map(({ name, codes }, at) => {
    const matched = marks.filter((mark, row) => mark && hits.some((hit) => hit[at][codes[row]]));
    return { name, count: matched.length };
  });
  return { marks, verdict: verdictOf(counts.filter(({ count }) => count)) };
}

/** @param {{ name: string, count: number }[]} counts */
function verdictOf(counts) {
  if (!counts.length) return "No row contains everything that you typed.";
  const places = counts
    .toSorted((a, b) => b.count - a.count)
    .slice(0, MOST_NAMED)
    .map(({ name, count }) => `“${name}” (${countOf(count, "row")})`);
  if (counts.length > MOST_NAMED) places.push(countOf(counts.length - MOST_NAMED, "other column"));
  const listed = [places.slice(0, -1).join(", "), places.at(-1)].filter(Boolean).join(" and ");
  return `The search matched in ${listed}.`;
}
