// A Plotly figure that is updated in place, with the Plotly that Streamlit has loaded.

const POLL_MS = 50;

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

  update({ data, setStateValue }) {
    this.root.setAttribute("aria-label", data.alt);
    this.root.style.height = `${data.height}px`;
    this.figure = data.figure;
    this.giveUp = () => setStateValue("failed", true);
    this.draw();
  }

  draw() {
    clearTimeout(this.timer);
    if (!this.root.isConnected) {
      // Browsers allow only a few WebGL contexts, so hand this one back.
      this.sizes.disconnect();
      window.Plotly?.purge(this.root);
    } else if (window.Plotly) {
      const { data, layout } = JSON.parse(this.figure);
      // uirevision keeps the camera as it was at the last release, a little before it settled.
      const camera = this.root._fullLayout?.scene?._scene?.getCamera();
      if (camera && layout.scene) layout.scene.camera = camera;
      const dress = { template: this.template(), width: this.root.clientWidth };
      const config = { displayModeBar: false, scrollZoom: false };
      window.Plotly.react(this.root, data, { ...layout, ...dress }, config);
    } else if (document.querySelector(".js-plotly-plot")) {
      this.giveUp();
    } else {
      this.timer = setTimeout(() => this.draw(), POLL_MS);
    }
  }

  template() {
    const style = getComputedStyle(this.root);
    const grid = style.getPropertyValue("--st-border-color").trim();
    const axis = { gridcolor: grid, zerolinecolor: grid };
    return {
      layout: {
        font: { color: style.color, family: style.fontFamily },
        paper_bgcolor: "rgba(0, 0, 0, 0)",
        plot_bgcolor: "rgba(0, 0, 0, 0)",
        xaxis: { ...axis, showgrid: false },
        yaxis: axis,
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
