// The charts of `diffred_core/plots/panels.py`, on a canvas for each panel.

const TURN_PER_PIXEL = 0.01;
const ARROWS = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] };

class ChartView {
  constructor(root, onPick) {
    Object.assign(this, { root, onPick, plots: [] });
    this.row = element(root, "div", "panels");
    this.legend = element(root, "div", "legend");
  }

  draw({ panels, stacked }, over, look, key) {
    this.row.classList.toggle("stacked", stacked);
    while (this.plots.length > panels.length) this.plots.pop().root.remove();
    while (this.plots.length < panels.length) this.plots.push(new Plot(this.row, this.onPick));
    const all = panels.map((panel, i) => [...panel.traces, ...(over?.[i] ?? [])]);
    this.name(all.flat().filter((trace) => trace.name && trace.showlegend !== false), look);
    panels.forEach((panel, i) => this.plots[i].take(panel, all[i], look, stacked));
    for (const plot of this.plots) plot.draw(key);
  }

  name(traces, look) {
    const names = JSON.stringify([look, traces.map(({ name }) => name)]);
    if (names === this.names) return;
    this.names = names;
    this.legend.replaceChildren();
    for (const trace of traces) {
      const entry = element(this.legend, "span");
      const pen = penFor(element(entry, "canvas"), look, 22, 14);
      entry.append(trace.name);
      const block = trace.type === "bar" ? trace.marker.color : trace.line?.width === 0 && trace.fillcolor;
      if (block) pen.markers([14], [7], { color: block, size: 13, symbol: "square" });
      else if (trace.line) pen.line([0, 22], [7, 7], { ...trace.line, width: Math.min(trace.line.width, 3) });
      else pen.markers([15], [7], { ...trace.marker, opacity: 1, size: Math.min(trace.marker.size + 3, 11) });
    }
  }
}

class Plot {
  constructor(parent, onPick) {
    this.root = element(parent, "div", "panel");
    this.title = element(this.root, "div", "title");
    const frame = element(this.root, "div", "plot");
    const canvas = (this.canvas = element(frame, "canvas"));
    this.tip = element(frame, "div", "tip");
    canvas.onpointermove = (event) => {
      if (!this.panel.scene) return this.hover(event);
      if (this.grip) this.turn(event.x - this.grip.x, event.y - this.grip.y);
      this.grip &&= event;
    };
    canvas.onpointerdown = (event) => {
      if (!this.panel.scene) return this.hover(event);
      canvas.setPointerCapture(event.pointerId);
      this.grip = event;
    };
    canvas.onlostpointercapture = () => (this.grip = null);
    canvas.onpointerleave = () => this.tip.replaceChildren();
    canvas.onclick = () => this.picked !== undefined && onPick(this.picked);
    canvas.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      this.turn(...ARROWS[event.key]);
    };
  }

  take(panel, traces, look, stacked) {
    Object.assign(this, { panel, traces, look, stacked });
    if (this.title.textContent !== panel.title) this.title.textContent = panel.title;
    this.root.style.flexGrow = panel.weight;
    if (!panel.scene || this.angles) return;
    const [x, y, z] = panel.scene.eye;
    this.angles = [Math.atan2(x, -y), Math.atan2(z, Math.hypot(x, y))];
    this.canvas.className = "turnable";
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("aria-label", `${panel.title}. The arrow keys turn it too.`);
  }

  draw(key = this.canvas.dataset.drawn) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    this[this.panel.scene ? "drawScene" : "drawFlat"](penFor(this.canvas, this.look), width, height);
    if (key) this.canvas.dataset.drawn = key;
  }

  drawFlat(pen, width, height) {
    const { panel, look } = this;
    const [x, y] = (this.axes = ["x", "y"].map((name) => new Axis(panel[name], panel.traces, name)));
    const labelled = (axis) => axis.options.showticklabels !== false;
    const [line, titled] = [1.45 * look.size, (axis) => Boolean(axis.options.title)];
    const box = { top: 8, right: width - 10, bottom: height - 6 - line * (labelled(x) + titled(x)) };
    const yTicks = y.ticks(Math.max(2, box.bottom / (4 * look.size)));
    // Stacked panels share their x axis, so they must share their left edge too.
    const widest = this.stacked ? pen.width("0.005") : Math.max(0, ...yTicks.map(([, text]) => pen.width(text)));
    box.left = 4 + line * titled(y) + labelled(y) * (widest + 6);
    x.span(box.left, box.right);
    y.span(box.bottom, box.top);
    if (panel.y.scaleanchor) squareUp(x, y);

    for (const [value, text] of yTicks) {
      const at = Math.round(y.at(value)) + 0.5;
      if (panel.y.showgrid !== false) pen.line([box.left, box.right], [at, at], { color: look.grid });
      if (labelled(y)) pen.text(text, box.left - 6, at, "right", "middle", look.soft);
    }
    let taken = -Infinity;
    for (const [value, text] of labelled(x) ? x.ticks(Math.max(2, width / (6 * look.size))) : []) {
      const half = pen.width(text) / 2;
      const at = Math.min(x.at(value), width - half);
      if (at - half < taken + 3) continue;
      pen.text(text, at, box.bottom + 6, "center", "top", look.soft);
      taken = at + half;
    }
    if (titled(x)) {
      const middle = Math.min((box.left + box.right) / 2, width - pen.width(panel.x.title) / 2);
      pen.text(panel.x.title, middle, height - 2, "center", "bottom");
    }
    const { context } = pen;
    context.save();
    context.rotate(-Math.PI / 2);
    if (titled(y)) pen.text(panel.y.title, -(box.top + box.bottom) / 2, 1, "center", "top");
    context.restore();

    const unit = [x.at(2) - x.at(1), y.at(1) - y.at(2)];
    for (const trace of this.traces) {
      if (trace.type === "rule") {
        pen.rule(trace, x.at(trace.x[0]), box);
        continue;
      }
      const free = trace.cliponaxis === false;
      const lone = free && trace.marker;
      if (lone && !x.covers(trace.x[0])) continue;
      context.save();
      context.beginPath();
      context.rect(box.left, box.top, box.right - box.left, box.bottom - box.top + 1);
      if (!free) context.clip();
      const [xs, ys] = [Array.from(trace.x, (v) => x.at(v)), Array.from(trace.y, (v) => y.at(v))];
      if (lone) ys[0] = Math.max(ys[0], box.top);
      pen[trace.type](trace, xs, ys, box.bottom, unit);
      context.restore();
    }
  }

  turn(across, down) {
    const [around, above] = this.angles;
    const tilt = Math.max(-Math.PI / 2, Math.min(above + down * TURN_PER_PIXEL, Math.PI / 2));
    this.angles = [around - across * TURN_PER_PIXEL, tilt];
    this.draw();
  }

  drawScene(pen, width, height) {
    const { reaches, titles } = this.panel.scene;
    const [[cos, sin], [level, tilt]] = this.angles.map((angle) => [Math.cos(angle), Math.sin(angle)]);
    const [a, b, c] = reaches;
    const scale = Math.min((0.54 * width) / Math.hypot(a, b), (0.5 * height) / Math.hypot(a, b, c));
    const project = (xs, ys, zs) => [
      Array.from(xs, (x, i) => width / 2 + scale * (x * cos + ys[i] * sin)),
      Array.from(xs, (x, i) => height / 2 - scale * (zs[i] * level + (ys[i] * cos - x * sin) * tilt)),
    ];
    const grid = { color: this.look.grid };
    for (const share of [-1, -0.5, 0, 0.5, 1]) {
      pen.line(...project([share * a, share * a], [-b, b], [-c, -c]), grid);
      pen.line(...project([-a, a], [share * b, share * b], [-c, -c]), grid);
    }
    pen.line(...project([-a, -a], [b, b], [-c, c]), grid);
    const [xs, ys] = project([0, 1.08 * a, -a], [-1.25 * b, 0, b], [-c, -c, 1.12 * c]);
    titles.forEach((title, i) => pen.text(title, xs[i], ys[i], "center", "middle", this.look.soft));
    for (const trace of this.traces) pen.scatter(trace, ...project(trace.x, trace.y, trace.z));
  }

  // A cell tells its own text; otherwise each named curve tells its value at the nearest x.
  hover({ offsetX, offsetY }) {
    const [x, y] = this.axes;
    const lines = [];
    let first;
    this.picked = undefined;
    for (const trace of this.panel.x.hover === false ? [] : this.panel.traces) {
      const cells = trace.type === "cells";
      if (!(cells || trace.name) || trace.hoverinfo === "skip" || !trace.x.length) continue;
      const gaps = Array.from(trace.x, (v, i) => Math.max(Math.abs(x.at(v) - offsetX), cells && Math.abs(y.at(trace.y[i]) - offsetY)));
      const nearest = gaps.reduce((best, gap, i) => (gap < gaps[best] ? i : best), 0);
      if (gaps[nearest] > (cells ? 16 : 40) || !Number.isFinite(trace.y[nearest])) continue;
      first ??= trace.hovertext?.[nearest] ?? `${this.panel.x.title}: ${x.text(trace.x[nearest], 4)}`;
      if (cells) this.picked = trace.customdata[nearest];
      else lines.push(`${trace.meta ?? trace.name}: ${y.text(trace.y[nearest])}`);
    }
    this.tip.textContent = first ? [first, ...lines].join("\n") : "";
    const left = offsetX + 14 + this.tip.offsetWidth < this.canvas.clientWidth ? offsetX + 14 : offsetX - 14 - this.tip.offsetWidth;
    this.tip.style.translate = `${Math.max(left, 0)}px ${Math.max(offsetY - this.tip.offsetHeight - 6, 0)}px`;
    this.canvas.style.cursor = this.picked === undefined ? "" : "pointer";
  }
}

// Shorten the roomier axis, so that a unit is as long on both.
function squareUp(...axes) {
  const unit = (axis) => Math.abs(axis.end - axis.start) / (axis.high - axis.low);
  const least = Math.min(...axes.map(unit));
  for (const axis of axes) {
    const trim = ((axis.end - axis.start) * (1 - least / unit(axis))) / 2;
    axis.span(axis.start + trim, axis.end - trim);
  }
}
