// Tune's three sliders, of which k1 and k2 limit each other, and their read-outs.

const [K1, K2, ETA] = [0, 1, 2];

class Tuner extends Live {
  constructor(root, data) {
    super(root, data);
    this.readouts = new Readouts(root, data);
  }

  range(axis) {
    const { limits, hold, position } = this.data;
    const max = Math.max(limits.sliders[axis], position[axis]);
    if (axis === ETA || !hold) return { min: axis === ETA ? 1 : 0, max };
    const d = position[K1] + position[K2];
    const most = Math.min(d, limits.components);
    return axis === K1 ? { min: 0, max: most } : { min: d - most, max: d };
  }

  placed(axis, value) {
    const point = super.placed(axis, value);
    if (axis === ETA) return point;
    const other = axis === K1 ? K2 : K1;
    const { limits, hold, position } = this.data;
    point[other] = hold
      ? position[K1] + position[K2] - value
      : Math.max(Math.min(point[other], limits.d - value), 1 - value);
    return point;
  }

  show(frame) {
    this.readouts.show(frame);
  }
}

class Readouts {
  constructor(root, { cards, rivals }) {
    const grid = element(root, "div", "readouts");
    this.cards = cards.map(([id, name, help, tint]) => {
      const card = element(grid, "div", `readout st-key-readout-${id}${tint ? " main" : ""}`);
      card.title = help;
      element(card, "div", "name", name);
      if (tint) card.style.setProperty("--tint", tint);
      return ["number", ...(tint ? ["note"] : [])].map((part) => element(card, "div", part));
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

export default function (component) {
  const build = (root) => new Tuner(root, component.data);
  mounted(component.parentElement, "tuner", build).update(component);
}
