// Bar charts and histograms of the metadata. Each bar is a button that selects its rows.

import { element, mounted } from "./slider.js";
import { Acts, modeOf } from "./viewer/acts.js";
import { Roving } from "./viewer/keys.js";

const FIRST_BARS = 12;
const BARS_FOR_SELECTION = 6;
const SMALL_SHARE = 0.2;

// The first values, those others that the selection has most of, and one bar for all the rest.
function barsOf({ labels, bins, listed, more, all, chosen }) {
  const present = labels.map((_, at) => at).filter((at) => at < bins || all[at]);
  const spare = present.filter((at) => at < listed).slice(FIRST_BARS);
  const wanted = spare.filter((at) => chosen?.[at]).sort((a, b) => chosen[b] - chosen[a]).slice(0, BARS_FOR_SELECTION);
  let folded = [...spare.filter((at) => !wanted.includes(at)), ...(more && all[listed] ? [listed] : [])];
  if (folded.length === 1 && !more) folded = [];
  const bars = present.filter((at) => !folded.includes(at)).map((at) => ({ label: labels[at], codes: [at] }));
  const others = folded.length + (folded.includes(listed) ? more - 1 : 0);
  if (folded.length) bars.push({ label: `(${others.toLocaleString("en")} others)`, codes: folded });
  const total = (counts, codes) => codes.reduce((sum, at) => sum + counts[at], 0);
  return bars.map((bar) => ({ ...bar, all: total(all, bar.codes), chosen: total(chosen ?? all, bar.codes) }));
}

class Facets {
  constructor(root) {
    Object.assign(this, { root, acts: new Acts(root), keys: [] });
  }

  update({ data, setStateValue }) {
    this.acts.confirm(data.done, setStateValue);
    const look = JSON.stringify(data.facets);
    if (look === this.look) return;
    this.look = look;
    for (const { group } of this.keys.splice(data.facets.length)) group.remove();
    data.facets.forEach((facet, at) => {
      const keys = (this.keys[at] ??= new Roving(element(this.root, "div", "facet"), ""));
      keys.refill(() => this.chart(keys.group, facet));
    });
  }

  chart(group, facet) {
    const { name, labels, bins, chosen } = facet;
    const bars = barsOf(facet);
    const pick = (one, other, event) => {
      const picked = bars.slice(Math.min(one, other), Math.max(one, other) + 1);
      const title = one === other ? picked[0].label : `${picked[0].label.split(" to ")[0]} to ${picked.at(-1).label.split(" to ").at(-1)}`;
      this.acts.push({ kind: "bars", column: name, bars: picked.flatMap(({ codes }) => codes), title, mode: modeOf(event) });
    };
    Object.assign(group, { role: "group", ariaLabel: name });
    element(group, "b", "", name);
    // A small selection would be slivers beside all the rows.
    const [longest, longestChosen] = ["all", "chosen"].map((kind) => Math.max(...bars.map((bar) => bar[kind])));
    const gain = longestChosen && longestChosen < SMALL_SHARE * longest ? Number(((0.7 * longest) / longestChosen).toPrecision(1)) : 1;
    if (gain > 1) element(group, "small", "", `selection × ${gain.toLocaleString("en")}`);
    group.classList.toggle("magnified", gain > 1);
    const histogram = bins ? element(group, "div", "histogram") : null;
    if (bins) {
      const ends = element(group, "div", "ends");
      element(ends, "span", "", labels[0].split(" to ")[0]);
      element(ends, "span", "", labels[bins - 1].split(" to ").at(-1));
      this.brush(histogram, bins, pick);
    }
    bars.forEach((bar, at) => {
      const upright = at < bins;
      const button = element(upright ? histogram : group, "button", upright ? "" : "row");
      const count = (chosen ? `${bar.chosen.toLocaleString("en")} of ` : "") + bar.all.toLocaleString("en");
      button.title = button.ariaLabel = `${bar.label}: ${count}`;
      if (!upright) element(button, "span", "", bar.label);
      const track = element(button, "span", "track");
      for (const [kind, size] of [["all", bar.all], ["chosen", gain * bar.chosen]]) {
        const share = size && Math.min(Math.max(size / longest, 0.04), 1);
        element(track, "i", kind).style[upright ? "height" : "width"] = `${100 * share}%`;
      }
      if (!upright) element(button, "span", "count", bar.chosen.toLocaleString("en"));
      // A pointer on a histogram is the brush's; a click without one is the keyboard's.
      button.onclick = (event) => (upright && event.detail) || pick(at, at, event);
    });
  }

  brush(histogram, bins, pick) {
    const binAt = ({ clientX }) => {
      const box = histogram.getBoundingClientRect();
      return Math.min(bins - 1, Math.max(0, Math.floor(((clientX - box.left) / box.width) * bins)));
    };
    let first = null;
    const shade = (last) => [...histogram.children].forEach((bar, at) => bar.classList.toggle("brushed", first !== null && (at - first) * (at - last) <= 0));
    histogram.onpointerdown = (event) => {
      histogram.setPointerCapture(event.pointerId);
      shade((first = binAt(event)));
    };
    histogram.onpointermove = (event) => shade(binAt(event));
    histogram.onpointerup = histogram.onpointercancel = (event) => {
      if (first !== null && event.type === "pointerup") pick(first, binAt(event), event);
      shade((first = null));
    };
  }
}

export default function (component) {
  mounted(component.parentElement, "facets", (root) => new Facets(root)).update(component);
}

export { Facets };
