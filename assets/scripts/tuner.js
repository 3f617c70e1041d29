// The three sliders and their read-outs. While a hand is near a slider, the server sends the
// readings along its whole track, nearest first; a drag then only looks them up.

const AXES = ["k1", "k2", "eta"];
const RETRY_MS = 3000;
const IDLE_MS = 400;
const KEYBOARD_REST_MS = 250;
const keyOf = ({ k1, k2, eta }) => `${k1},${k2},${eta}`;

class Tuner {
  constructor(root, data) {
    this.root = root;
    this.sliders = {};
    for (const axis of AXES) {
      this.sliders[axis] = new Slider(root, {
        onMove: (value) => this.move(axis, value),
        onRelease: () => this.commit(),
        onApproach: () => {
          this.axis = axis;
          this.ask();
        },
      });
      this.sliders[axis].describe(...data.sliders[axis]);
    }
    this.panel = new Readouts(root, data);
    this.name = Math.random().toString(36).slice(2);
    this.count = 0;
    this.waiting = this.committed = this.axis = this.leaving = null;
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const whileMounted = (act) => (event) => (root.isConnected ? act(event) : listening.abort());
    window.addEventListener("click", whileMounted((event) => this.beforeLeaving(event)), options);
    window.addEventListener("popstate", whileMounted(() => (this.axis = null)), options);
  }

  // A request that reaches Streamlit just after a change of page blanks the new page. So a link
  // stops the asking, and is followed only once the last request has been answered.
  beforeLeaving(event) {
    const link = event.target.closest?.("a[href]");
    if (!link || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    this.axis = null;
    this.commit();
    if (!this.waiting) return;
    event.preventDefault();
    event.stopPropagation();
    this.leaving = link;
    setTimeout(() => this.leave(), RETRY_MS);
  }

  leave() {
    const link = this.leaving;
    if (!link) return;
    this.leaving = null;
    clearTimeout(this.retry);
    // The reply may have redrawn the link.
    const same = (other) => other.pathname === link.pathname && other.text === link.text;
    [...document.querySelectorAll("a[href]"), link].find(same).click();
  }

  update({ data, setStateValue }) {
    this.send = setStateValue;
    if (data.context !== this.data?.context) this.readings = new Map();
    this.data = data;
    const known = this.readings.size;
    for (const [key, reading] of Object.entries(data.readings)) this.readings.set(key, reading);
    if (data.committed === this.committed?.id) this.committed = null;
    // The server's position counts only once it has heard of every move made here.
    if (!this.uncommitted && !this.committed && !this.held) this.position = data.position;
    if (data.answered === this.waiting?.id) {
      this.latest = this.readings.get(this.waiting.key) ?? this.latest;
      this.waiting = null;
      clearTimeout(this.retry);
      this.render();
      if (this.leaving) setTimeout(() => this.leave());
      // Nothing new: the server is still scoring draws, so do not press it.
      else if (this.readings.size === known) this.retry = setTimeout(() => this.ask(), IDLE_MS);
      else this.ask();
    } else {
      this.render();
    }
  }

  get held() {
    return AXES.some((axis) => this.sliders[axis].held);
  }

  range(axis) {
    const { limits, hold, position } = this.data;
    if (axis === "eta") return { min: 1, max: Math.max(limits.eta, position.eta) };
    if (!hold) return { min: 0, max: Math.max(limits[axis], position[axis]) };
    const d = position.k1 + position.k2;
    const most = Math.min(d, limits.components);
    return axis === "k1" ? { min: 0, max: most } : { min: d - most, max: d };
  }

  // Where the sliders stand if `axis` goes to `value`: the other gives way when it must.
  placed(axis, value) {
    const point = { ...this.position, [axis]: value };
    if (axis === "eta") return point;
    const other = axis === "k1" ? "k2" : "k1";
    const { limits, hold, position } = this.data;
    point[other] = hold
      ? position.k1 + position.k2 - value
      : Math.max(Math.min(point[other], limits.d - value), 1 - value);
    return point;
  }

  move(axis, value) {
    this.axis = axis;
    this.position = this.placed(axis, value);
    this.uncommitted = true;
    this.render();
    this.ask();
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.held || this.commit(), KEYBOARD_REST_MS);
  }

  commit() {
    if (!this.uncommitted) return;
    this.uncommitted = false;
    this.committed = { id: this.nextId(), ...this.position };
    this.request([]);
  }

  ask() {
    if (this.waiting || !this.axis || !this.root.isConnected) return;
    const { min, max } = this.range(this.axis);
    const here = this.position[this.axis];
    const points = Array.from({ length: max - min + 1 }, (_, i) => min + i)
      .sort((a, b) => Math.abs(a - here) - Math.abs(b - here))
      .map((value) => keyOf(this.placed(this.axis, value)))
      .filter((key) => !this.readings.has(key));
    if (points.length) this.request(points);
  }

  request(points) {
    const key = keyOf(this.position);
    this.waiting = { id: this.nextId(), key };
    this.send("request", { id: this.waiting.id, at: key, points, commit: this.committed });
    clearTimeout(this.retry);
    this.retry = setTimeout(() => {
      this.waiting = null;
      if (this.committed && this.root.isConnected) this.request([]);
      else this.ask();
    }, RETRY_MS);
  }

  nextId() {
    return `${this.name}-${++this.count}`;
  }

  render() {
    const { position, data } = this;
    for (const axis of AXES) this.sliders[axis].show(position[axis], this.range(axis));
    const key = keyOf(position);
    const moved = key !== keyOf(data.position);
    const reading = (!moved && data.resting) || this.readings.get(key);
    this.latest = reading ?? this.latest;
    this.root.classList.toggle("moved", moved);
    this.root.setAttribute("aria-busy", !reading);
    if (this.latest) this.panel.show(this.latest);
  }
}

class Readouts {
  constructor(root, { cards, rivals, colour }) {
    root.style.setProperty("--diffred", colour);
    const grid = element(root, "div", "readouts");
    this.cards = cards.map(([id, name, help], place) => {
      const card = element(grid, "div", `readout st-key-readout-${id}${place < 2 ? " main" : ""}`);
      card.title = help;
      element(card, "div", "name", name);
      return [element(card, "div", "number"), element(card, "div", "note")];
    });
    const table = element(root, "table");
    const head = element(element(table, "thead"), "tr");
    [this.heading] = ["", "", "Stress", "M1"].map((text) => element(head, "th", "", text));
    const body = element(table, "tbody");
    this.rows = rivals.map(([name, tint]) => {
      const row = element(body, "tr");
      const title = element(row, "th", "", name);
      title.scope = "row";
      const bar = element(element(row, "td"), "div", "bar");
      bar.style.background = tint;
      return { row, bar, cells: [element(row, "td"), element(row, "td")] };
    });
  }

  show({ d, cards, rivals }) {
    this.cards.forEach((parts, i) => parts.forEach((part, j) => write(part, cards[i][j])));
    write(this.heading, `At d = ${d}`);
    const stresses = rivals.map(([stress]) => stress);
    const [least, most] = [Math.min(...stresses), Math.max(...stresses)];
    this.rows.forEach(({ row, bar, cells }, i) => {
      const [stress, ...texts] = rivals[i];
      row.classList.toggle("best", stress === least);
      bar.style.width = `${(100 * stress) / most}%`;
      cells.forEach((cell, j) => write(cell, texts[j]));
    });
  }
}

function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export default function (component) {
  const build = (root) => new Tuner(root, component.data);
  mounted(component.parentElement, "tuner", build).update(component);
}
