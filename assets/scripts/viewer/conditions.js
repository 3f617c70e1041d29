// A selection as conditions that add up, by the rules of `diffred_core/viewer/conditions.py`.

/**
 * @typedef {object} Chip A condition, as it is shown.
 * @property {number} id
 * @property {string} source "map", "search", "review", or in the app "meaning".
 * @property {string | null} column
 * @property {string[]} parts
 * @property {string} join "within", "add", "subtract" or "new".
 */
/** @typedef {Chip & { marks: Uint8Array, verdict: string }} Condition */

/**
 * @param {Condition[]} conditions
 * @param {Condition} pick
 * @param {string} mode
 */
export function joined(conditions, pick, mode) {
  const own = conditions.filter((c) => c.source === pick.source && c.column === pick.column);
  if (mode === "new") {
    const others = conditions.filter((each) => !own.includes(each) && each.join !== "new");
    const isSame = JSON.stringify(own.map(({ parts }) => parts)) === JSON.stringify([pick.parts]);
    return pick.column !== null && isSame ? others : [...others, pick];
  }
  const last = own.at(-1);
  if (mode === "add" && last && last.join !== "subtract") {
    const at = conditions.indexOf(last);
    if (conditions.slice(at + 1).every(({ join }) => join === "within")) {
      const marks = last.marks.map((mark, row) => mark | pick.marks[row]);
      const parts = [...last.parts, ...pick.parts];
      return conditions.with(at, { ...last, parts, marks, verdict: "" });
    }
  }
  return [...conditions, { ...pick, join: mode }];
}

/** @type {Record<string, (before: number, mark: number) => number>} */
const JOINS = {
  within: (before, mark) => before & mark,
  add: (before, mark) => before | mark,
  subtract: (before, mark) => before & ~mark,
  new: (_, mark) => mark,
};

/** @param {Condition[]} conditions */
export function selectedBy(conditions) {
  if (!conditions.length) return null;
  const [first] = conditions;
  let selected = new Uint8Array(first.marks.length).fill(first.join === "add" ? 0 : 1);
  for (const { join, marks } of conditions) {
    selected = selected.map((before, row) => JOINS[join](before, marks[row]));
  }
  return selected;
}
