// Bar charts and histograms of the metadata. Each bar is a button that selects its rows.

class Facets {
  constructor(root) {
    this.root = root;
  }

  update({ data, setStateValue }) {
    this.send = setStateValue;
    const look = JSON.stringify(data);
    if (look === this.look) return;
    this.look = look;
    const focused = [...this.root.querySelectorAll("button")].indexOf(document.activeElement);
    this.root.replaceChildren();
    for (const facet of data.facets) this.chart(facet);
    this.root.querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  }

  chart({ name, labels, bins, all, chosen }) {
    const pick = (first, last, { shiftKey, altKey }) => {
      const mode = shiftKey && altKey ? "within" : shiftKey ? "add" : altKey ? "subtract" : null;
      this.send("pick", { name, first: Math.min(first, last), last: Math.max(first, last), mode, id: Math.random() });
    };
    const group = Object.assign(element(this.root, "div", "facet"), { role: "group", ariaLabel: name });
    element(group, "b", "", name);
    const histogram = bins ? element(group, "div", "histogram") : null;
    if (bins) {
      const ends = element(group, "div", "ends");
      element(ends, "span", "", labels[0].split(" to ")[0]);
      element(ends, "span", "", labels[bins - 1].split(" to ")[1]);
      this.brush(histogram, bins, pick);
    }
    labels.forEach((label, at) => {
      const upright = at < bins;
      const button = element(upright ? histogram : group, "button", upright ? "" : "row");
      const count = (chosen ? `${chosen[at].toLocaleString("en")} of ` : "") + all[at].toLocaleString("en");
      button.title = button.ariaLabel = `${label}: ${count}`;
      if (!upright) element(button, "span", "", label);
      const track = element(button, "span", "track");
      for (const [kind, counts] of [["all", all], ["chosen", chosen ?? all]]) {
        const share = counts[at] && Math.max(counts[at] / Math.max(...all), 0.02);
        element(track, "i", kind).style[upright ? "height" : "width"] = `${100 * share}%`;
      }
      if (!upright) element(button, "span", "count", (chosen ?? all)[at].toLocaleString("en"));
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
