// The numbers of clusters that a saved page offers, from `diffred_core/export/ladder.py`.

/** @typedef {import("./cluster_list.js").Entry & { label: Record<string, any> | null }} Labelled */
/**
 * @typedef {object} Rung One number of clusters. Its arrays have a value for each leaf.
 * @property {number} count If it is 0, the rung has no arrays.
 * @property {string} faults
 * @property {Labelled[]} entries
 * @property {Int32Array} members
 * @property {import("./holdings.js").Column} column
 * @property {import("./holdings.js").Holdings["colours"][0]} colour
 * @property {import("./holdings.js").Holdings["facets"][0]} facet
 */

// Each step of zooming in reveals about three times as many names, as it does in the app.
const FINER_FROM = 2.5;
const FINER_LEVELS = 2;

export class Ladder {
  /**
   * @param {import("./holdings.js").Holdings} held
   * @param {(row: number) => string | null} pictureOf
   */
  constructor(held, pictureOf) {
    this.held = held;
    this.pictureOf = pictureOf;
    /** @type {Rung[]} */
    this.rungs = held.ladder.rungs;
    /** @type {Rung[]} The chosen rung, and then those that zooming in reveals. */
    this.levels = [];
    /** @type {Record<string, any>[]} */
    this.labels = [];
    this.choose(held.ladder.opening);
  }

  /**
   * Gives the holdings this rung's column, colours and chart.
   * @param {number} count
   */
  choose(count) {
    const { held, rungs } = this;
    const { heading, leaves, finest } = held.ladder;
    const before = this.levels[0];
    const rung = rungs.find((each) => each.count === count) ?? rungs[0];
    this.levels = [rung];
    // Beyond the finest, clusters without structure are split, and those parts mean nothing.
    const deeper = rungs.filter(
      (each) => rung.count && rung.count < each.count && each.count <= finest,
    );
    for (const finer of deeper) {
      const last = this.levels[this.levels.length - 1];
      const isStep = finer.count >= FINER_FROM * last.count || finer === deeper.at(-1);
      if (isStep && this.levels.length <= FINER_LEVELS) this.levels.push(finer);
    }
    this.labels = this.levels.flatMap(({ entries }, level) =>
      entries.flatMap(({ label, examples }) =>
        label ? { ...label, level, picture: this.pictureOf(examples[0].row) } : [],
      ),
    );
    if (!before) return;
    /**
     * @template {{ codes: any }} Part
     * @param {Part[]} parts
     * @param {keyof Part} key
     * @param {Part | undefined} part
     */
    const put = (parts, key, part) => {
      const at = parts.findIndex((each) => each[key] === heading);
      const spread = (/** @type {any} */ codes) =>
        codes.constructor.from(leaves, (/** @type {number} */ leaf) => codes[leaf]);
      const added = part ? [{ ...part, codes: spread(part.codes) }] : [];
      parts.splice(at < 0 ? parts.length : at, 1, ...added);
    };
    put(held.columns, "name", rung.column);
    put(held.colours, "coloured", rung.colour);
    put(held.facets, "name", rung.facet);
  }

  /**
   * The rows of a cluster, and its verdict.
   * @param {number} level
   * @param {number} at
   */
  cluster(level, at) {
    const { members, entries } = this.levels[level];
    const { leaves } = this.held.ladder;
    return {
      marks: this.held.marked((row) => members[leaves[row]] === at),
      verdict: entries.find((entry) => entry.at === at)?.verdict ?? "",
    };
  }

  /**
   * What the list of clusters is handed.
   * @param {Uint8Array | null} selected
   */
  listing(selected) {
    const { ladder, scene } = this.held;
    const [{ count, entries, members }] = this.levels;
    const [inside, outside] = [new Set(), new Set()];
    for (const [row, mark] of count && selected ? selected.entries() : []) {
      (mark ? inside : outside).add(members[ladder.leaves[row]]);
    }
    const { centre, unit } = scene.frame;
    const placeOf = (/** @type {number[]} */ place) =>
      place.map((value, axis) => centre[axis] + unit * value);
    return {
      ...{ count, usual: ladder.usual, caution: ladder.caution, isFree: false },
      counts: this.rungs.map((rung) => rung.count),
      entries: entries.map(({ label, ...entry }) => ({
        ...entry,
        places: label ? { first: placeOf(label.place) } : {},
      })),
      chosen: [...inside].filter((at) => !outside.has(at)),
      pictures: scene.pictures?.mark ?? null,
    };
  }
}
