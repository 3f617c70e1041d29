// A 3-D Plotly figure that is updated in place, so that its camera lasts.

const CLICK_SLOP_PX = 4;

// Streamlit's own copy, if a chart has loaded it; otherwise the one in Python's plotly package.
function loadPlotly(address) {
  window.livePlotly ??= new Promise((resolve) => {
    if (window.Plotly) return resolve(window.Plotly);
    const script = document.head.appendChild(document.createElement("script"));
    script.onload = () => resolve(window.Plotly);
    script.src = address;
  });
  return window.livePlotly;
}

class LivePicture {
  constructor(parent) {
    this.root = parent.appendChild(document.createElement("div"));
    this.root.className = "live-picture";
    this.root.setAttribute("role", "figure");
    // The style sheet gives the colour a brief transition, which tells of a change of theme.
    this.root.addEventListener("transitionend", ({ target }) => target === this.root && this.draw());
    this.sizes = new ResizeObserver(() => this.draw());
    this.sizes.observe(this.root);
  }

  update({ data, setTriggerValue }) {
    this.root.setAttribute("aria-label", data.alt);
    this.root.style.height = `${data.height}px`;
    this.data = data;
    this.send = (points) =>
      setTriggerValue("picked", { ids: points.map((p) => p.customdata).filter(Number.isInteger) });
    this.draw();
  }

  async draw() {
    const Plotly = await loadPlotly(this.data.library);
    if (!this.root.isConnected) {
      // Browsers allow only a few WebGL contexts, so hand this one back.
      this.sizes.disconnect();
      return Plotly.purge(this.root);
    }
    const dress = { template: this.template(), width: this.root.clientWidth, height: this.root.clientHeight };
    const look = JSON.stringify(dress);
    if (this.figure === this.data.figure && this.look === look) return;
    [this.figure, this.look] = [this.data.figure, look];
    const { data, layout } = JSON.parse(this.figure);
    // uirevision keeps the camera as it was at the last release, a little before it settled.
    const camera = this.root._fullLayout?.scene?._scene?.getCamera();
    if (camera) layout.scene.camera = camera;
    await Plotly.react(this.root, data, { ...layout, ...dress }, this.data.config);
    if (!this.listening) this.listen();
  }

  listen() {
    const { root } = this;
    this.listening = true;
    // In 3-D Plotly calls the start of every turn a click, so a click is judged here.
    root.on("plotly_hover", ({ points }) => (this.hovered = points.slice(0, 1)));
    root.on("plotly_unhover", () => (this.hovered = null));
    root.addEventListener("pointerdown", (down) => {
      const hovered = this.hovered;
      const release = (up) =>
        hovered && Math.hypot(up.x - down.x, up.y - down.y) < CLICK_SLOP_PX && this.send(hovered);
      window.addEventListener("pointerup", release, { once: true });
    });
  }

  template() {
    const style = getComputedStyle(this.root);
    const grid = style.getPropertyValue("--st-border-color").trim();
    const axis = { gridcolor: grid, zerolinecolor: grid };
    const page = style.getPropertyValue("--st-background-color").trim();
    const clear = "rgba(0, 0, 0, 0)";
    return {
      layout: {
        font: { color: style.color, family: style.fontFamily },
        paper_bgcolor: clear,
        plot_bgcolor: clear,
        modebar: { bgcolor: clear, color: "#8A909B", activecolor: style.color, orientation: "v" },
        hoverlabel: { bgcolor: page, bordercolor: grid, font: { color: style.color }, align: "left" },
        scene: { xaxis: axis, yaxis: axis, zaxis: axis },
      },
    };
  }
}

export default function (component) {
  const parent = component.parentElement;
  if (!parent.picture?.root.isConnected) parent.picture = new LivePicture(parent);
  parent.picture.update(component);
}
