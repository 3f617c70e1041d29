// A view of whatever the frame in hand has under its name. `live.js` announces each new frame.

const CATCH_UP_MS = 400;

class LiveView {
  constructor(root) {
    this.root = root;
    this.visible = true;
    const sizes = new ResizeObserver(() => this.restyle());
    const sight = new IntersectionObserver((entries) => {
      this.visible = entries.at(-1).isIntersecting;
      this.plan();
    }, { rootMargin: "0px 0px -30px" });
    const follow = () => {
      clearTimeout(this.later);
      // What is out of sight catches up when the hand pauses.
      if (root.isConnected) return this.visible ? this.plan() : (this.later = setTimeout(() => this.plan(), CATCH_UP_MS));
      window.removeEventListener("live-frame", follow);
      for (const observer of [sizes, sight]) observer.disconnect();
    };
    for (const observer of [sizes, sight]) observer.observe(root);
    window.addEventListener("live-frame", follow);
    // The style sheet gives the colour a brief transition, which tells of a change of theme.
    root.addEventListener("transitionend", ({ target }) => target === root && this.restyle());
    document.fonts.ready.then(() => this.plan());
  }

  update({ data, setTriggerValue }) {
    this.name = data.name;
    this.pick = (id) => setTriggerValue("picked", id);
    if (!data.waiting) this.chart = unpacked(data.chart);
    this.root.style.setProperty("--height", data.height);
    this.root.style.minHeight = data.height;
    this.root.setAttribute("aria-busy", data.waiting);
    if (data.alt) {
      this.root.setAttribute("role", "figure");
      this.root.setAttribute("aria-label", data.alt);
    }
    this.plan();
  }

  restyle() {
    this.style = null;
    this.plan();
  }

  plan() {
    this.planned ||= requestAnimationFrame(() => {
      this.planned = false;
      if (this.root.isConnected) this.draw();
    });
  }

  draw() {
    const announced = [...document.querySelectorAll("[data-live]")].map((root) => root.live);
    const { key, frame } = announced.sort((a, b) => a.at - b.at).at(-1) ?? {};
    // The sliders may reach the page after their views.
    if (!frame) setTimeout(() => this.plan(), CATCH_UP_MS);
    const content = unpacked(frame?.[this.name]);
    if (typeof content === "string") return this.say(content);
    if (content?.rows) return drawTiles(this.root, content, this.look());
    const chart = content?.panels ? content : this.chart;
    if (!chart) return;
    this.view ??= new ChartView(this.root, (id) => this.pick(id));
    this.view.draw(chart, content?.over, this.look(), key);
  }

  // Markdown's bold, and no more of it.
  say(text) {
    if (text === this.said) return;
    this.said = text;
    this.root.replaceChildren();
    const sentence = element(this.root, "p");
    text.split(/(?<!\\)\*\*/).forEach((part, i) => element(sentence, i % 2 ? "strong" : "span", "", part.replaceAll("\\", "")));
  }

  look() {
    const style = this.style ? null : getComputedStyle(this.root);
    return (this.style ??= {
      ink: style.color,
      soft: style.color.replace(/^rgb\((.*)\)$/, "rgba($1, 0.72)"),
      grid: style.getPropertyValue("--st-border-color").trim(),
      family: style.fontFamily,
      size: parseFloat(style.fontSize),
    });
  }
}

export default function (component) {
  mounted(component.parentElement, "live-view", (root) => new LiveView(root)).update(component);
}
