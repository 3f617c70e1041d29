// One slider over a list of options: one value in flight, and the newest sent on each reply.

const RESEND_MS = 1500;

class LiveSlider {
  constructor(root) {
    this.slider = new Slider(root, { onMove: (index) => this.move(index) });
    this.sent = null;
  }

  update({ data, setStateValue }) {
    this.data = data;
    this.send = setStateValue;
    this.slider.describe(data.label, data.colour);
    this.index ??= data.index;
    if (this.sent === data.index) {
      clearTimeout(this.timer);
      this.sent = null;
    }
    this.move(Math.min(this.index, data.texts.length - 1));
  }

  move(index) {
    this.index = index;
    const { texts } = this.data;
    this.slider.show(index, { min: 0, max: texts.length - 1, text: texts[index] });
    if (this.sent !== null || index === this.data.index) return;
    this.sent = index;
    this.send("index", index);
    this.timer = setTimeout(() => {
      this.sent = null;
      if (this.slider.row.isConnected) this.move(this.index);
    }, RESEND_MS);
  }
}

export default function (component) {
  mounted(component.parentElement, "live-root", (root) => new LiveSlider(root)).update(component);
}
