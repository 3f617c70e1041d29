// The camera, and what mouse, touch and keyboard do on a map.

import { modeOf } from "./viewer/acts.js";

const CLICK_SLOP_PX = 4;
const MARGIN_PX = 28;

class Camera {
  constructor() {
    Object.assign(this, { width: 1, height: 1, extent: [1, 1], margin: MARGIN_PX });
    this.reset();
    this.settle();
  }

  reset() {
    Object.assign(this, { zoom: 1, across: 0, up: 0 });
  }

  get scale() {
    return this.zoom * Math.min((this.width - this.margin) / Math.max(this.extent[0], 0.01), (this.height - this.margin) / Math.max(this.extent[1], 0.01));
  }

  // Fixed for one painting, since these two are called for every point.
  settle() {
    const { scale, across, up, width, height } = this;
    this.x = (x) => width / 2 + (x - across) * scale;
    this.y = (y) => height / 2 - (y - up) * scale;
  }

  place(x, y) {
    return [this.across + (x - this.width / 2) / this.scale, this.up - (y - this.height / 2) / this.scale];
  }

  pan(dx, dy) {
    this.across -= dx / this.scale;
    this.up += dy / this.scale;
  }

  magnify(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.place(x, y);
    this.zoom = Math.min(2e4, Math.max(0.7, this.zoom * factor));
    const after = this.place(x, y);
    this.across += before[0] - after[0];
    this.up += before[1] - after[1];
  }
}

class Hands {
  constructor(map, canvas) {
    const { camera } = map;
    const fingers = new Map();
    const at = (event) => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const on = (name, act) => canvas.addEventListener(name, act, { passive: false });
    on("pointerdown", (event) => {
      fingers.set(event.pointerId, at(event));
      const tool = event.pointerType === "touch" && !map.armed ? "none" : event.button === 0 ? map.tool : "pan";
      this.stroke = fingers.size === 1 ? { tool, points: [at(event)], moved: false } : null;
    });
    on("pointermove", (event) => fingers.size || map.hover(at(event)));
    window.addEventListener("pointermove", (event) => {
      const last = fingers.get(event.pointerId);
      if (!last || !canvas.isConnected) return;
      const now = at(event);
      fingers.set(event.pointerId, now);
      if (fingers.size === 2) {
        const [, other] = [...fingers].find(([id]) => id !== event.pointerId);
        const span = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
        camera.magnify(span(now) / span(last), ...other);
        camera.pan((now[0] - last[0]) / 2, (now[1] - last[1]) / 2);
        return map.moved();
      }
      if (!this.stroke) return;
      const [start] = this.stroke.points;
      this.stroke.moved ||= Math.hypot(now[0] - start[0], now[1] - start[1]) > CLICK_SLOP_PX;
      if (this.stroke.tool === "none") return;
      if (this.stroke.tool === "pan") {
        camera.pan(now[0] - last[0], now[1] - last[1]);
        return map.moved();
      }
      if (this.stroke.tool === "box") this.stroke.points = [start, [now[0], start[1]], now, [start[0], now[1]]];
      else this.stroke.points.push(now);
      map.outline(this.stroke.points);
    });
    const lift = (event) => {
      const { stroke } = this;
      if (!fingers.delete(event.pointerId)) return;
      this.stroke = null;
      if (!stroke || event.type === "pointercancel") return map.outline([]);
      if (!stroke.moved) return event.button === 0 && map.click(at(event), modeOf(event), event.pointerType === "touch");
      if (stroke.tool === "pan" || stroke.tool === "none") return;
      map.armed = false;
      map.act({ kind: "outline", title: stroke.tool === "box" ? "Box" : "Lasso", corners: stroke.points.map((point) => camera.place(...point)), mode: modeOf(event) });
    };
    for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, lift);
    on("pointerleave", (event) => event.pointerType === "mouse" && map.hover(null));
    on("contextmenu", (event) => event.preventDefault());
    on("wheel", (event) => {
      event.preventDefault();
      camera.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), ...at(event));
      map.moved();
    });
    const keys = {
      ArrowLeft: () => camera.pan(40, 0),
      ArrowRight: () => camera.pan(-40, 0),
      ArrowUp: () => camera.pan(0, 40),
      ArrowDown: () => camera.pan(0, -40),
      "+": () => camera.magnify(1.5),
      "-": () => camera.magnify(1 / 1.5),
      0: () => camera.reset(),
      Enter: () => map.open(),
      Escape: () => map.act({ kind: "clear" }),
    };
    on("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
      map.moved();
    });
  }
}

export { Camera, Hands, MARGIN_PX };
