// A map on a canvas. Its host sends the points that the view needs, and does all the selecting.

import { Camera, Hands, MARGIN_PX } from "./map_hands.js";
import { CanvasSurface, figureFile, paintScene, placeLabels, rgb, shortened } from "./map_painter.js";
import { unpacked } from "./packing.js";
import { ClassFinder } from "./picture/class_finder.js";
import { leaderPicture } from "./picture/leaders.js";
import { element } from "./slider.js";
import { Acts, modeOf, RESEND_MS } from "./viewer/acts.js";
import { named } from "./viewer/icon_names.js";
import { Roving } from "./viewer/keys.js";
import { openPicture } from "./viewer/lightbox.js";
import { pictureStore } from "./viewer/picture_store.js";
import { Thumbnails, thumbnailSide } from "./viewer/thumbnails.js";

const GLIDE_MS = 420;
const VIEW_REST_MS = 140;
const PEEK_REST_MS = 50;
const REACH_PX = 9;
const ICONS = {
  lasso: "M5 14.5C2 12.5 2.5 5 11 4s12 7 5.5 10c-3 1.3-7 1.5-9.5 1M7 14a1.8 1.8 0 1 0 .1 0M6.5 17.5c0 1.5 1 2.5 2.5 3",
  box: "M4 8V4h4m3 0h2m3 0h4v4m0 3v2m0 3v4h-4m-3 0h-2m-3 0H4v-4m0-3v-2",
  pan: "M12 3v18M3 12h18M9 6l3-3 3 3M9 18l3 3 3-3M6 9l-3 3 3 3M18 9l3 3-3 3",
  new: "M12 5a7 7 0 1 0 .01 0",
  add: "M12 6v12M6 12h12",
  subtract: "M6 12h12",
  within: "M9 6a6 6 0 1 0 .01 0M15 6a6 6 0 1 0 .01 0M12 7v10M10.6 9v6M13.4 9v6",
  in: "M10.5 4a6.5 6.5 0 1 0 .01 0M15.5 15.5 21 21M10.5 7.5v6M7.5 10.5h6",
  whole: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  names: "M5 7V5h14v2M12 5v14M9 19h6",
  thumbnails: "M4 5h16v14H4zM4 16l5-5 4 4 2-2 5 5",
};

function loaded(address) {
  return new Promise((resolve, onerror) => {
    const image = Object.assign(new Image(), { src: address, onload: () => resolve(image), onerror });
  });
}

class MapPicture {
  constructor(root) {
    Object.assign(this, { root, camera: new Camera(), tool: "lasso", withLabels: true, buttons: {}, acts: new Acts(root) });
    root.controller = this;
    this.thumbnails = new Thumbnails(() => (this.frameRequest ||= requestAnimationFrame(() => this.paint())));
    this.heading = element(root, "div", "map-heading");
    const body = element(root, "div", "map-body");
    this.bar = element(body, "div", "map-bar");
    this.frame = element(body, "div", "map-frame");
    this.canvas = element(this.frame, "canvas");
    Object.assign(this.canvas, { tabIndex: 0, role: "img" });
    this.frame.insertAdjacentHTML("beforeend", '<svg class="map-outline"><path/></svg>');
    this.names = element(this.frame, "div", "map-names");
    this.pointer = Object.assign(element(this.frame, "div", "map-pointer"), { hidden: true });
    this.note = element(this.frame, "div", "map-note");
    this.tip = element(this.frame, "div", "map-tip");
    this.finder = new ClassFinder(root, () => this.keys.legend.stopAt(0));
    this.legend = this.finder.legend;
    this.addButtons();
    this.keys = { bar: new Roving(this.bar, "Tools"), names: new Roving(this.names, "Names on the map"), legend: new Roving(this.legend, "Classes") };
    this.keys.bar.stopAt(0);
    window.addEventListener("map-point", ({ detail }) => this.point(detail));
    this.hands = new Hands(this, this.canvas);
    new ResizeObserver(() => this.moved()).observe(this.frame);
    // The style sheet gives the colour a brief transition, which tells of a change of theme.
    root.addEventListener("transitionend", ({ target }) => target === root && this.paint());
  }

  addButtons() {
    // A finger scrolls the page, unless a tool has just been pressed.
    const tool = (name) => () => Object.assign(this, { armed: !(this.armed && this.tool === name), tool: name });
    const mode = (name) => () => this.act({ kind: "mode", mode: name });
    const groups = [
      [["lasso", "Lasso", tool("lasso")], ["box", "Box", tool("box")], ["pan", "Pan", tool("pan")]],
      [["new", "New selection", mode("new")], ["add", "Add to the selection", mode("add"), "or hold Shift"], ["subtract", "Subtract from the selection", mode("subtract"), "or hold Alt"], ["within", "Select within the selection", mode("within"), "or hold Shift and Alt"]],
      [["in", "Zoom in", () => this.camera.magnify(2)], ["whole", "Show the whole map", () => this.camera.reset()], ["names", "Names of clusters", () => (this.withLabels = !this.withLabels)], ["thumbnails", "Thumbnails", () => (this.withThumbnails = !this.withThumbnails)]],
      [["png", "Download PNG", () => this.save("png")], ["svg", "Download SVG", () => this.save("svg")]],
    ];
    for (const group of groups) {
      const row = element(this.bar, "div");
      for (const [name, title, act, hint] of group) {
        const button = (this.buttons[name] = element(row, "button", "", ICONS[name] ? "" : name.toUpperCase()));
        if (ICONS[name]) button.innerHTML = `<svg viewBox="0 0 24 24"><path d="${ICONS[name]}"/></svg>`;
        named(button, title, hint).onclick = () => (act(), this.moved());
      }
    }
  }

  async update({ data, setStateValue }) {
    this.send = setStateValue;
    this.acts.confirm(data.done, setStateValue);
    const turn = (this.turn = Symbol());
    const scene = unpacked(data);
    if (data.density) scene.density = { ...data.density, image: await loaded(data.density.picture) };
    if (turn !== this.turn) return;
    const before = this.scene;
    const same = before?.identity === scene.identity;
    // A layout that is about to continue from the one on screen must not jump to its stand-in.
    if (same && scene.waiting) return (before.labels = []), this.paint();
    if (!same) this.camera.reset();
    if (before?.pictures?.mark !== scene.pictures?.mark) this.withThumbnails = scene.pictures?.shown;
    if (scene.pictures) pictureStore.use(scene.pictures.mark);
    if (before?.stage !== scene.stage) this.glide = this.glideFrom(before, scene);
    else if (this.glide?.from.length !== scene.places.length) this.glide = null;
    this.scene = scene;
    this.target = scene.places;
    if (!this.hands.stroke && !this.acts.waiting.length) this.outline([]);
    this.describe();
    this.moved();
  }

  glideFrom(before, scene) {
    if (before?.data !== scene.data || before.partial || scene.partial || matchMedia("(prefers-reduced-motion)").matches) return null;
    const where = new Map(Array.from(before.rows, (row, i) => [row, i]));
    const from = scene.places.map((value, i) => before.places[2 * where.get(scene.rows[i >> 1]) + (i & 1)] ?? value);
    return { from, extent: this.camera.extent, start: performance.now() };
  }

  describe() {
    const { title, titled, measures, legend, palette, scale, count } = this.scene;
    this.heading.replaceChildren();
    if (titled) [element(this.heading, "b", "", title), element(this.heading, "span", "", measures ?? "")];
    this.canvas.ariaLabel = `${title}, with ${count.toLocaleString("en")} rows. ${measures ?? ""} Arrow keys move the view; plus and minus zoom.${this.scene.pictures ? " Enter opens the picture of a selected row." : ""}`;
    const look = JSON.stringify([legend, palette, scale]);
    if (look === this.legendLook) return;
    this.legendLook = look;
    this.keys.legend.refill(() => (this.fillLegend(), this.finder.refresh()));
  }

  fillLegend() {
    const { legend, palette, scale } = this.scene;
    if (scale) {
      const row = element(this.legend, "span", "map-scale");
      element(row, "b", "", shortened(scale.title, 40));
      element(row, "span", "", scale.ends[0]);
      element(row, "i").style.background = `linear-gradient(to right, ${palette.slice(0, scale.shades).map(rgb)})`;
      element(row, "span", "", scale.ends[1]);
      element(row, "small", "", scale.note);
    }
    for (const [code, name] of legend) {
      const button = element(this.legend, "button");
      element(button, "i", palette[code][3] ? "diamond" : "").style.background = rgb(palette[code]);
      element(button, "span", "", shortened(name, 60));
      Object.assign(button, { title: name, onclick: (event) => this.act({ kind: "legend", code, title: name, mode: modeOf(event) }) });
    }
  }

  act(act) {
    this.acts.push(act);
  }

  moved() {
    this.tip.hidden = true;
    this.point(null);
    this.frameRequest ||= requestAnimationFrame(() => this.paint());
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.askForView(), VIEW_REST_MS);
  }

  askForView() {
    const { camera, scene } = this;
    if (!scene || !this.root.isConnected || !scene.partial) return;
    const view = {
      identity: scene.identity,
      window: [...camera.place(0, camera.height), ...camera.place(camera.width, 0)],
      pixels: [camera.height, camera.width].map(Math.round),
    };
    if (String(view.window) === String(scene.window) || this.acts.waiting.length) return;
    this.send("view", { ...view, sent: Date.now() });
    this.rest = setTimeout(() => this.askForView(), RESEND_MS);
  }

  paint() {
    this.frameRequest = 0;
    const { scene, camera, root, glide } = this;
    if (!scene || !root.isConnected) return;
    this.fillWindow();
    Object.assign(camera, { width: this.frame.clientWidth, height: this.frame.clientHeight, extent: scene.frame.extent });
    if (camera.width < 40 || camera.height < 40) return;
    // So that the whole view cuts off no thumbnail at its edge.
    camera.margin = this.withThumbnails && camera.height > 100 && camera.width > 100 ? thumbnailSide({ ...camera, zoom: 1 }, scene.count, scene.pictures.side) + 10 : MARGIN_PX;
    const share = glide ? (performance.now() - glide.start) / GLIDE_MS : 1;
    scene.places = this.target;
    if (share < 1) {
      const between = (from, to) => to.map((value, i) => from[i] + share * (value - from[i]));
      scene.places = between(glide.from, this.target);
      camera.extent = between(glide.extent, camera.extent);
      this.frameRequest = requestAnimationFrame(() => this.paint());
    }
    camera.settle();
    const style = getComputedStyle(root);
    const ground = style.getPropertyValue("--st-background-color");
    const ratio = Math.min(devicePixelRatio, 2);
    if (this.withThumbnails && scene.final && share >= 1) this.thumbnails.show(scene, camera, ratio);
    else this.thumbnails.hide();
    scene.tiles = this.thumbnails.tiles;
    paintScene(new CanvasSurface(this.canvas, camera.width, camera.height, ratio, ground), scene, camera, style.color);
    this.writeNames(share < 1 || !this.withLabels ? [] : placeLabels(scene, camera, style.fontFamily));
    const [across, up] = scene.axes;
    const dense = scene.density && `${scene.inView.toLocaleString("en")} rows in view, shaded by density. Zoom in for every point.`;
    const byTouch = matchMedia("(pointer: coarse)").matches;
    const hint = byTouch && !this.armed && "Press a tool, then drag.";
    this.note.textContent = [hint, across && `→ ${across}  ↑ ${up}`, dense].filter(Boolean).join("  ·  ");
    const pressed = { [this.tool]: !byTouch || this.armed, [scene.mode]: true, names: this.withLabels, thumbnails: this.withThumbnails };
    for (const name of ["lasso", "box", "pan", "new", "add", "subtract", "within", "names", "thumbnails"]) this.buttons[name].ariaPressed = Boolean(pressed[name]);
    this.buttons.thumbnails.hidden = !scene.pictures;
    Object.assign(root.dataset, { tool: this.tool, armed: Boolean(this.armed), done: scene.done, thumbnails: this.thumbnails.complete ? scene.tiles.length : "", drawn: scene.final && share >= 1 ? scene.count : "" });
  }

  fillWindow() {
    const stage = this.root.closest(".st-key-stage");
    let scrolled = 0;
    for (let around = stage; around; around = around.parentElement) scrolled += around.scrollTop;
    const top = Math.round(stage.getBoundingClientRect().top + scrolled);
    document.documentElement.style.setProperty("--map-top", `${top}px`);
  }

  writeNames(placed) {
    this.placed = placed;
    const look = JSON.stringify(placed, (key, value) => (key === "picture" ? value?.length : value));
    if (look === this.namesLook) return;
    this.namesLook = look;
    this.keys.names.refill(() => this.fillNames(placed));
  }

  fillNames(placed) {
    if (placed.length) this.names.append(leaderPicture(placed, this.camera));
    for (const { label, text, x, y, font, pictured, faint } of placed) {
      const button = element(this.names, "button", label.level < 0 ? "own" : "", text);
      button.classList.toggle("faint", Boolean(faint));
      Object.assign(button.style, { left: `${x}px`, top: `${y}px`, font });
      if (pictured) button.prepend(Object.assign(new Image(), { src: label.picture, alt: "", style: `width: ${pictured}px; height: ${pictured}px` }));
      button.onclick = (event) => this.pickLabel(label, modeOf(event));
    }
  }

  pickLabel({ level, at, text }, mode) {
    this.act({ kind: "label", level, at, title: text, mode });
  }

  // While a selection is being built up, a picture over the map would be in the way.
  pickRow(row, mode) {
    const { scene } = this;
    this.act({ kind: "row", row, mode });
    if (this.withThumbnails && (mode ?? scene.mode) === "new") this.open(row);
  }

  // Without a row, the one that is selected.
  open(row = this.scene.selected === 1 ? this.scene.rows[this.scene.chosen.indexOf(1)] : undefined) {
    const { pictures } = this.scene;
    if (row === undefined || !pictures || pictures.has?.(row) === false) return;
    this.hover(null);
    openPicture(row, window.mapPeek?.known.get(row));
  }

  // Rings the row that the table points at. One that is out of view is shown at the edge.
  point(places) {
    const { scene, camera, pointer } = this;
    const place = scene?.final && places?.[scene.side];
    pointer.hidden = !place;
    if (!place) return;
    const [u, v] = place.map((value, axis) => (value - scene.frame.centre[axis]) / scene.frame.unit);
    const [x, y] = [camera.x(u), camera.y(v)];
    const [left, top] = [Math.min(Math.max(x, 0), camera.width), Math.min(Math.max(y, 0), camera.height)];
    Object.assign(pointer.style, { left: `${left}px`, top: `${top}px`, borderStyle: left === x && top === y ? "solid" : "dotted" });
  }

  outline(points) {
    this.tip.hidden = true;
    this.frame.querySelector(".map-outline path").setAttribute("d", points.length ? `M${points.join("L")}z` : "");
  }

  // A name, or else a row.
  under([x, y]) {
    const { scene, camera } = this;
    const label = this.placed?.find((box) => 2 * Math.abs(box.x - x) < box.w && 2 * Math.abs(box.y - y) < box.h)?.label;
    if (label || !scene) return { label };
    const pictured = this.thumbnails.rowAt(...camera.place(x, y));
    if (pictured !== undefined) return { row: pictured };
    let [row, least] = [undefined, REACH_PX ** 2];
    for (let i = 0; i < scene.rows.length; i++) {
      const apart = (camera.x(scene.places[2 * i]) - x) ** 2 + (camera.y(scene.places[2 * i + 1]) - y) ** 2;
      if (apart <= least) [row, least] = [scene.rows[i], apart];
    }
    return { row };
  }

  click(point, mode, byTouch) {
    const { label, row } = this.under(point);
    if (label) this.pickLabel(label, mode);
    else if (row !== undefined) this.pickRow(row, mode);
    else if (this.scene.chosen && !mode && !byTouch && this.scene.mode === "new") this.act({ kind: "unpick" });
    else this.hover(point);
  }

  hover(point) {
    const { label, row } = point ? this.under(point) : {};
    const [peek, { tip }] = [window.mapPeek, this];
    clearTimeout(this.peeking);
    this.canvas.classList.toggle("pointing", Boolean(label) || row !== undefined);
    if (peek) peek.onAnswer = point && (() => this.hands.stroke || this.hover(point));
    const answer = label ? { title: label.text, lines: [["", label.verdict ?? "A name that you gave."]] } : peek?.known.get(row);
    tip.hidden = !answer;
    if (!answer) {
      if (row !== undefined && row !== this.asked) this.peeking = setTimeout(() => this.root.isConnected && peek?.ask((this.asked = row)), PEEK_REST_MS);
      return;
    }
    this.asked = undefined;
    tip.replaceChildren();
    if (answer.picture) Object.assign(element(tip, "img"), { src: answer.picture, alt: "", className: answer.photograph ? "photograph" : "" });
    const words = element(tip, "div");
    element(words, "b", "", answer.title);
    for (const [name, value] of answer.lines) element(words, "div", "", name ? `${name}: ${value}` : value);
    const [x, y] = point;
    tip.style.left = `${Math.max(0, x + 14 + tip.offsetWidth > this.camera.width ? x - 14 - tip.offsetWidth : x + 14)}px`;
    tip.style.top = `${Math.max(0, Math.min(y + 14, this.camera.height - tip.offsetHeight - 4))}px`;
  }

  async save(kind) {
    const address = URL.createObjectURL(await figureFile(kind, this.scene, this.camera, this.withLabels));
    Object.assign(document.createElement("a"), { href: address, download: `${this.scene.file}.${kind}` }).click();
    setTimeout(() => URL.revokeObjectURL(address), 10_000);
  }
}

// The picture outlives its place, which Streamlit may rebuild in the middle of a lasso.
export default function (component) {
  const pictures = (window.mapPictures ??= {});
  const picture = (pictures[component.data.side] ??= new MapPicture(element(component.parentElement, "div", "map-root")));
  if (picture.root.parentElement !== component.parentElement) component.parentElement.append(picture.root);
  picture.update(component);
  if (component.data.side === "first" && !document.querySelector(".map-skip")) {
    const skip = element(document.body, "button", "map-skip", "Skip to the map's classes");
    skip.onclick = () => (picture.keys.legend.buttons[0] ?? picture.keys.names.buttons[0] ?? picture.canvas).focus();
    document.body.prepend(skip);
  }
}

export { loaded, MapPicture };
