// A cell of the table: its text with the search's matches marked, and a long one in part.

import { element } from "../slider.js";

const EXCERPT = 420;
const LEAD_IN = 120;

/** @param {string} text */
export const folded = (text) => text.toLowerCase().replaceAll("ς", "σ").replaceAll("i\u0307", "i");

/**
 * A search in quotes is for a whole cell.
 * @param {string} query
 */
export function wantedBy(query) {
  const text = folded(query.trim());
  const whole = text.length > 2 && text.startsWith('"') && text.endsWith('"');
  return { text: whole ? text.slice(1, -1) : text, whole };
}

/** @param {string[]} queries */
export function matcherOf(queries) {
  const choices = queries.map(wantedBy).map(({ text, whole }) => {
    const literal = text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll("i", "[iİ]");
    return whole ? `^${literal}$` : literal;
  });
  return choices.length ? new RegExp(`(${choices.join("|")})`, "iu") : null;
}

/**
 * @param {HTMLElement} cell
 * @param {string} text
 * @param {RegExp | null} matcher
 * @param {boolean} inFull
 */
export function fillCell(cell, text, matcher, inFull = false) {
  const isLong = !inFull && text.length > EXCERPT + LEAD_IN;
  let shown = text;
  if (isLong) {
    // The excerpt has the first match, wherever that is.
    const match = matcher ? text.search(matcher) : 0;
    const start = match < EXCERPT - LEAD_IN ? 0 : match - LEAD_IN;
    const rest = start + EXCERPT < text.length ? "…" : "";
    shown = `${start ? "…" : ""}${text.slice(start, start + EXCERPT)}${rest} `;
  }
  cell.replaceChildren();
  for (const [at, part] of (matcher ? shown.split(matcher) : [shown]).entries()) {
    if (at % 2) element(cell, "mark", "", part);
    else cell.append(part);
  }
  if (!isLong) return;
  element(cell, "button", "more", "Read all").onclick = () => {
    fillCell(cell, text, matcher, true);
    cell.parentElement?.querySelector("button")?.focus({ preventScroll: true });
  };
}
