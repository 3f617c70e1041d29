// A saved page has no server. This stands in for it: it hears the acts, and hands the viewer its data.

import { MapPicture } from "../map.js";
import { Facets } from "../map_facets.js";
import { element } from "../slider.js";
import { Bar } from "./bar.js";
import { ClusterList } from "./cluster_list.js";
import { joined, selectedBy } from "./conditions.js";
import { downloadCsv } from "./download.js";
import { openHoldings } from "./holdings.js";
import { Ladder } from "./ladder.js";
import { LARGE_SIDE, pictureStore } from "./picture_store.js";
import { ReviewList } from "./review_list.js";
import { linesOf, sheetOf } from "./sheets.js";
import { RowTable } from "./table.js";

/** @typedef {import("./acts.js").Act} Act */

const PAGE_ROWS = 50;
const TYPING_REST_MS = 250;

const part = (/** @type {string} */ selector) =>
  /** @type {HTMLInputElement} */ (document.querySelector(selector));

class SavedPage {
  /** @param {import("./holdings.js").Holdings} held */
  constructor(held) {
    this.held = held;
    /** @type {import("./conditions.js").Condition[]} */
    this.conditions = [];
    this.mode = "new";
    this.colour = held.colours[0];
    /** @type {import("./table.js").Sheet["sort"]} */
    this.sort = { column: null, falling: false };
    this.start = 0;
    this.picks = 0;
    this.judgedId = 0;
    // Shuffled, or the classes that come last in the file would cover the others. New rows go on top.
    const lots = held.numbers.map((number) => Math.imul(number, 0x9e3779b1));
    const layer = (/** @type {number} */ row) => Number(row >= held.firstNew);
    this.order = held.numbers
      .map((_, row) => row)
      .sort((a, b) => layer(a) - layer(b) || lots[a] - lots[b]);
    this.places = held.places.map((_, at) => held.places[2 * this.order[at >> 1] + (at & 1)]);
    // An address for each row, or none. Pixel features are on the album's sheets instead.
    this.photographs = part("#photographs").textContent.split(" ");
    this.pictures = held.scene.pictures && {
      ...held.scene.pictures,
      has: (/** @type {number} */ row) =>
        Boolean(this.photographs[row] || held.album?.slots[row] >= 0),
    };
    /** @type {Map<number, string | null>} */
    this.addresses = new Map();
    this.ladder = new Ladder(held, (row) => this.picture(row));
    pictureStore.send = (request) => this.sendPictures(request);
    this.views = {
      map: new MapPicture(element(part(".st-key-map"), "div", "map-root")),
      bar: new Bar(element(part(".st-key-chosen"), "div", "map-conditions")),
      table: new RowTable(element(part(".listing"), "div", "map-rows")),
      facets: new Facets(element(part(".filters"), "div", "facets")),
      clusters: new ClusterList(element(part(".clusters"), "div", "cluster-list")),
      findings: new ReviewList(element(part(".findings"), "div", "review-list")),
    };
    this.done = { map: 0, bar: 0, table: 0, facets: 0, clusters: 0, findings: 0 };
    this.download = element(part(".st-key-chosen"), "button", "", "Download selection");
    Object.assign(window, { mapPeek: { known: { get: this.about.bind(this) } } });
    this.addControls();
    this.show();
  }

  /** @param {number} row Those past the last are typical rows that the page's sample lacks. */
  picture(row) {
    const { held, addresses } = this;
    if (row >= held.numbers.length) return held.ladder.pictures[row - held.numbers.length] ?? null;
    if (!addresses.has(row)) addresses.set(row, this.photographs[row] || held.picture(row));
    return addresses.get(row);
  }

  /** @param {number | undefined} row */
  about(row) {
    const [told, picture] = [this.held.about(row), this.photographs[row ?? -1]];
    return told && picture ? { ...told, picture, photograph: true } : told;
  }

  /** @param {import("./picture_store.js").PictureRequest} request */
  sendPictures({ rows, ...request }) {
    const pictures = rows.map((row) => ({
      row,
      address: this.picture(row) ?? "",
      caption: request.side === LARGE_SIDE ? this.held.about(row) : undefined,
    }));
    pictureStore.receive({ ...request, pictures });
  }

  addControls() {
    const [colours, search] = [part("header select"), part("header input")];
    this.listColours();
    colours.onchange = () => {
      this.colour = this.held.colours[Number(colours.value)];
      this.show();
    };
    let resting = 0;
    const find = () => {
      clearTimeout(resting);
      if (search.value.trim() !== this.query)
        this.hear({ kind: "search", query: search.value.trim() });
    };
    // Adding or subtracting waits for Enter, or each letter would be a condition.
    search.oninput = () => {
      clearTimeout(resting);
      if (this.mode === "new" || !search.value) resting = setTimeout(find, TYPING_REST_MS);
    };
    search.onkeydown = ({ key }) => void (key === "Enter" && find());
  }

  listColours() {
    const choice = part("header select");
    choice.replaceChildren();
    for (const [at, colour] of this.held.colours.entries()) {
      const option = element(choice, "option", "", `Colour: ${colour.coloured}`);
      Object.assign(option, { value: String(at), selected: colour === this.colour });
    }
  }

  // A plain map of data without clusters takes their colours as soon as some are asked for.
  get isByCluster() {
    const { coloured } = this.colour;
    const hasNone = !this.ladder.levels[0].count;
    return coloured === this.held.ladder.heading || (hasNone && coloured === "none");
  }

  /** @param {number} count */
  chooseClusters(count) {
    const { colours, ladder } = this.held;
    const wanted = this.isByCluster ? ladder.heading : this.colour.coloured;
    this.ladder.choose(count);
    const called = (/** @type {string} */ name) => colours.find((c) => c.coloured === name);
    this.colour = called(wanted) ?? called("none") ?? colours[0];
    this.listColours();
  }

  // The entry of the list whose rows are selected, if there is one.
  get finding() {
    const picked = this.conditions.findLast((c) => c.source === "review" && c.join !== "subtract");
    return this.held.finding(picked?.parts.at(-1));
  }

  get query() {
    return this.conditions.findLast(({ source }) => source === "search")?.parts.at(-1) ?? "";
  }

  /**
   * @param {Act} act
   * @param {boolean} isFromList
   */
  hear(act, isFromList = false) {
    const { conditions, query } = this;
    const without = (/** @type {(each: (typeof conditions)[0]) => boolean} */ test) =>
      conditions.filter((each) => !test(each));
    if (act.kind === "mode") this.mode = act.mode ?? "new";
    else if (act.kind === "count") this.chooseClusters(act.count);
    else if (act.kind === "turn") this.start = act.start;
    else if (act.kind === "sort")
      [this.sort, this.start] = [{ column: act.column, falling: act.falling }, 0];
    else if (act.kind === "clear") this.conditions = [];
    else if (act.kind === "remove") this.conditions = without(({ id }) => id === act.condition);
    else if (act.kind === "unpick")
      this.conditions = without((each) => each.source === "map" && each.column === null);
    else if (act.kind === "search" && !act.query)
      this.conditions = without(({ source }) => source === "search");
    else this.pick(act, isFromList);
    if (this.conditions !== conditions) this.start = 0;
    if (act.kind !== "search" && this.query !== query) part("header input").value = this.query;
    this.show();
  }

  /**
   * @param {Act} act
   * @param {boolean} isFromList The list of clusters shows their verdicts itself.
   */
  pick(act, isFromList) {
    const { held, colour } = this;
    const codes = held.facets.find(({ name }) => name === act.column)?.codes ?? [];
    /** @type {Record<string, () => Partial<import("./conditions.js").Condition> & { marks: Uint8Array }>} */
    const kinds = {
      outline: () => ({ marks: held.inside(act.corners) }),
      search: () => ({ ...held.search(act.query), source: "search", parts: [act.query] }),
      legend: () => ({
        marks: held.marked((row) => colour.codes[row] === act.code),
        column: colour.coloured,
      }),
      bars: () => ({
        marks: held.marked((row) => act.bars.includes(codes[row])),
        column: act.column,
      }),
      label: () =>
        act.level < 0
          ? { marks: held.marked((row) => held.named[row] === act.at) }
          : { ...this.ladder.cluster(act.level, act.at), ...(isFromList && { verdict: "" }) },
      finding: () => {
        const { marks, columns, falling } = held.finding(act.title) ?? {};
        if (columns?.length)
          this.sort = { column: columns.at(-1)?.name ?? null, falling: !!falling };
        return { marks: marks ?? held.marked(() => false), source: "review" };
      },
      row: () => ({
        marks: held.marked((row) => row === act.row),
        parts: [`Row ${held.numbers[act.row].toLocaleString("en")}`],
        join: "new",
      }),
    };
    const usual = {
      id: ++this.picks,
      source: "map",
      column: null,
      parts: [act.title],
      join: "within",
      verdict: "",
    };
    const pick = { ...usual, ...kinds[act.kind]() };
    if (act.kind === "outline" && !pick.marks.includes(1)) return;
    this.conditions = joined(this.conditions, pick, act.mode ?? this.mode);
  }

  show() {
    const { held, conditions, order, colour } = this;
    const selected = selectedBy(conditions);
    // What the open entry says of a row stands first, beside the row's label.
    const own = this.finding?.columns ?? [];
    const label = own.length ? (held.columnCalled(held.label) ?? []) : [];
    const columns = [...new Set([label, own, held.columns].flat())];
    if (!columns.some(({ name }) => name === this.sort.column) && this.sort.column !== null)
      this.sort = { column: null, falling: false };
    const listed = held.listed(selected, this.sort, columns);
    const near = selected && listed.length === 1 ? held.nearestTo(listed[0]) : [];
    const placeOf = (/** @type {number} */ row) => [...held.places.subarray(2 * row, 2 * row + 2)];
    const drawn = (/** @type {Uint8Array} */ values) => values.map((_, at) => values[order[at]]);
    this.hand("map", {
      ...held.scene,
      ...colour,
      labels: [...held.scene.labels, ...this.ladder.labels],
      ...{ side: "first", final: true, axes: [], pictures: this.pictures, mode: this.mode },
      ...{ places: this.places, rows: order, codes: drawn(colour.codes) },
      chosen: selected && drawn(selected),
      selected: selected && listed.length,
      star: near.length ? [listed[0], ...near].map(placeOf) : undefined,
    });
    const chips = conditions.map(({ marks, ...chip }) => chip);
    this.hand("bar", { total: order.length, selected: selected && listed.length, chips });
    this.download.hidden = !(selected && listed.length);
    this.download.onclick = () =>
      downloadCsv(`${held.scene.file}-selection.csv`, linesOf(held, columns, listed));
    this.hand("table", this.sheet(listed, near, columns));
    this.hand("findings", { sections: held.sections, open: this.finding?.key ?? null });
    const facets = held.facets.map(({ codes, ...facet }) => {
      const counts = (/** @type {Int32Array} */ rows) => {
        const found = facet.labels.map(() => 0);
        for (const row of rows) found[codes[row]]++;
        return found;
      };
      return { ...facet, all: counts(order), chosen: selected && counts(listed) };
    });
    this.hand("facets", { facets });
    part(".filters").hidden = !facets.length;
    this.hand("clusters", { ...this.ladder.listing(selected), isColouring: this.isByCluster });
    part(".faults").textContent = this.ladder.levels[0].faults;
    const judged = conditions.findLast(({ verdict }) => verdict);
    part(".verdict").textContent = judged ? `${judged.parts[0]}: ${judged.verdict}` : "";
    if (judged && judged.id !== this.judgedId) part(".st-key-panel").scrollTop = 0;
    this.judgedId = judged?.id ?? 0;
  }

  /**
   * @param {Int32Array} listed
   * @param {number[]} near
   * @param {import("./holdings.js").Column[]} columns
   */
  sheet(listed, near, columns) {
    const { held, start, sort } = this;
    const rows = [...listed.subarray(start, start + PAGE_ROWS), ...near];
    const searches = this.conditions.filter(
      ({ source, join }) => source === "search" && join !== "subtract",
    );
    return {
      ...{ total: listed.length, neighbours: near.length, start, size: PAGE_ROWS, sort, note: "" },
      ...sheetOf(held, columns, rows, (row) => this.picture(row)),
      queries: searches.flatMap(({ parts }) => parts),
    };
  }

  /**
   * @param {keyof SavedPage["views"]} view
   * @param {any} data
   */
  hand(view, data) {
    /** @type {import("./acts.js").Send} */
    const setStateValue = (name, acts) => {
      for (const act of name === "acts" ? /** @type {Act[]} */ (acts) : []) {
        if (act.id <= this.done[view]) continue;
        this.done[view] = act.id;
        this.hear(act, view === "clusters");
      }
    };
    this.views[view].update({ data: { ...data, done: this.done[view] }, setStateValue });
  }
}

openHoldings().then(
  (held) => new SavedPage(held),
  () => {
    part("main").textContent =
      "This file is damaged, or the browser is older than 2023. Ask for it again, or update the browser.";
  },
);
