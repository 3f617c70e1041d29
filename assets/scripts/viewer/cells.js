// A cell of the table: its text with the search's matches marked, and a long one in part.

import { element } from "../slider.js";

const EXCERPT = 420;
const LEAD_IN = 120;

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
