// Paints a scene on a canvas or as SVG. Both surfaces take the same calls, in CSS pixels.

import { Camera } from "./map_hands.js";
import { leaderLines } from "./picture/leaders.js";
import { areApart, uncovering } from "./picture/uncovering.js";

const MARK = "#E8384F";
const FADED = 0.1;
const FAINT_NAME = 0.75;
const FIGURE_SIDE = 700;
const rgb = ([red, green, blue]) => `rgb(${red},${green},${blue})`;

class CanvasSurface {
  constructor(canvas, width, height, ratio, ground) {
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    Object.assign(this, { canvas, ratio, ground, pen: canvas.getContext("2d", { willReadFrequently: true }) });
    this.pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.box(0, 0, width, height, ground);
  }

  box(x, y, width, height, colour, opacity = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  image(picture, x, y, width, height) {
    this.pen.drawImage(picture, x, y, width, height);
  }

  // Blended straight into the pixels: without a graphics card, paths are ten times as slow.
  dots(each) {
    const { width, height } = this.canvas;
    const image = this.pen.getImageData(0, 0, width, height);
    const pixels = image.data;
    each((x, y, radius, colour, opacity) => {
      const [u, v, reach] = [x * this.ratio - 0.5, y * this.ratio - 0.5, radius * this.ratio * (colour[3] ? 1.3 : 1) + 0.5];
      for (let row = Math.max(0, Math.ceil(v - reach)); row <= v + reach && row < height; row++) {
        for (let column = Math.max(0, Math.ceil(u - reach)); column <= u + reach && column < width; column++) {
          const dx = column - u, dy = row - v;
          const cover = reach - (colour[3] ? Math.abs(dx) + Math.abs(dy) : Math.sqrt(dx * dx + dy * dy));
          if (cover <= 0) continue;
          const share = opacity * Math.min(cover, 1), at = 4 * (row * width + column);
          for (let c = 0; c < 3; c++) pixels[at + c] += share * (colour[c] - pixels[at + c]);
        }
      }
    });
    this.pen.putImageData(image, 0, 0);
  }

  stroke(path, colour, width) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    this.pen.stroke(new Path2D(path));
  }

  text(words, x, y, { font, colour, halo, centred, opacity = 1 }) {
    const textAlign = centred ? "center" : "left";
    Object.assign(this.pen, { font, textAlign, textBaseline: "middle", fillStyle: colour, strokeStyle: halo, lineWidth: 4, lineJoin: "round", globalAlpha: opacity });
    if (halo) this.pen.strokeText(words, x, y);
    this.pen.fillText(words, x, y);
    this.pen.globalAlpha = 1;
  }

  file() {
    return new Promise((resolve) => this.canvas.toBlob(resolve));
  }
}

class SvgSurface {
  constructor(width, height, ground) {
    this.root = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    this.ground = ground;
    this.add("", { width, height, viewBox: `0 0 ${width} ${height}` });
    this.box(0, 0, width, height, ground);
  }

  add(tag, attributes) {
    const node = tag ? this.root.appendChild(document.createElementNS(this.root.namespaceURI, tag)) : this.root;
    for (const [name, value] of Object.entries(attributes)) {
      if (value !== undefined) node.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
    }
    return node;
  }

  box(x, y, width, height, fill, opacity) {
    this.add("rect", { x, y, width, height, fill, "fill-opacity": opacity });
  }

  image(picture, x, y, width, height) {
    this.add("image", { x, y, width, height, href: picture.src ?? picture.toDataURL(), preserveAspectRatio: "none" });
  }

  dots(each) {
    each((x, y, r, colour, opacity) => {
      const look = { fill: rgb(colour), "fill-opacity": opacity };
      const s = +(1.3 * r).toFixed(2);
      if (colour[3]) this.add("path", { d: `M${(x - s).toFixed(2)},${y.toFixed(2)}l${s},${s} ${s},${-s} ${-s},${-s}z`, ...look });
      else this.add("circle", { cx: x, cy: y, r, ...look });
    });
  }

  stroke(d, stroke, width) {
    this.add("path", { d, stroke, "stroke-width": width, fill: "none" });
  }

  text(words, x, y, { font, colour, halo, centred, opacity }) {
    const common = { x, y: y + 4.5, style: `font:${font}`, "text-anchor": centred ? "middle" : "start" };
    const plain = words.replace(/[\x00-\x1f\ufffe\uffff]/g, " ");
    if (halo) this.add("text", { ...common, stroke: halo, "stroke-width": 4, "stroke-linejoin": "round" }).textContent = plain;
    this.add("text", { ...common, fill: colour, "fill-opacity": opacity }).textContent = plain;
  }

  file() {
    return new Blob([new XMLSerializer().serializeToString(this.root)], { type: "image/svg+xml" });
  }
}

const ring = (x, y, r) => `M${(x - r).toFixed(1)},${y.toFixed(1)}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

function paintScene(surface, scene, camera, ink) {
  const { places, codes, chosen, palette, density, tiles = [], star } = scene;
  const over = ([left, bottom, right, top]) => [camera.x(left), camera.y(top), camera.scale * (right - left), camera.scale * (top - bottom)];
  if (density) surface.image(density.image, ...over(density.window));
  const crowd = scene.partial ? scene.inView : scene.count / camera.zoom ** 1.5;
  const room = Math.sqrt(camera.width * camera.height) / 700;
  const radiusAmong = (count) => Math.min(5.5, Math.max(1.1, (room * 23) / Math.max(count, 1) ** 0.29));
  const radius = density ? 0.9 : radiusAmong(crowd);
  const rare = new Set(density?.rare);
  const dots = (wanted, least, opacity) => surface.dots((dot) => {
    for (let i = 0; i < codes.length; i++) {
      if (chosen && chosen[i] !== wanted) continue;
      const x = camera.x(places[2 * i]), y = camera.y(places[2 * i + 1]);
      if (x < -6 || y < -6 || x > camera.width + 6 || y > camera.height + 6) continue;
      dot(x, y, Math.max(rare.has(codes[i]) && !scene.scale ? 2.4 : radius, least), palette[codes[i]], opacity);
    }
  });
  const faded = star ? 2.5 * FADED : FADED;
  if (chosen) dots(0, 0, density ? faded : 0.85);
  // A veil, since faint points in a crowd would add up to their full colour.
  if (chosen && !density) surface.box(0, 0, camera.width, camera.height, surface.ground, 1 - 1.6 * faded);
  dots(1, chosen ? Math.min(3.4, 0.8 * radiusAmong(scene.selected)) : 0, 0.85);
  const thumbnails = (dimmed) => {
    for (const tile of tiles.filter((each) => each.dimmed === dimmed)) {
      const [w, h, edge] = [camera.scale * tile.width, camera.scale * tile.height, 2];
      const [x, y] = [Math.round(camera.x(tile.x) - w / 2), Math.round(camera.y(tile.y) - h / 2)];
      const frame = [x - edge, y - edge, Math.round(w) + 2 * edge, Math.round(h) + 2 * edge];
      surface.box(...frame, rgb(palette[codes[tile.at]]));
      surface.image(tile.image, x, y, Math.round(w), Math.round(h));
      if (dimmed) surface.box(...frame, surface.ground, 0.72);
    }
  };
  thumbnails(true);
  if (star) {
    const [centre, ...ends] = star.map(([x, y]) => [camera.x(x), camera.y(y)]);
    surface.stroke(ends.map((end) => `M${centre}L${end}`).join(""), MARK, 1.2);
    surface.stroke(ends.map((end) => ring(...end, 1.5)).join(""), MARK, 3);
    surface.stroke(ring(...centre, 7), MARK, 3);
  }
  thumbnails(false);
  const middle = star && tiles.find((tile) => chosen[tile.at]);
  if (middle) {
    const [w, h] = [camera.scale * middle.width + 4, camera.scale * middle.height + 4];
    surface.stroke(`M${camera.x(middle.x) - w / 2},${camera.y(middle.y) - h / 2}h${w}v${h}h${-w}z`, MARK, 3);
  }
}

const ruler = document.createElement("canvas").getContext("2d");

function pointsUnder({ x, y, w, h }, { places }, camera) {
  let count = 0;
  for (let i = 0; i < places.length; i += 2 * Math.ceil(places.length / 4000)) {
    if (2 * Math.abs(camera.x(places[i]) - x) < w && 2 * Math.abs(camera.y(places[i + 1]) - y) < h) count++;
  }
  return count;
}

// In steps of 100 square pixels, so that a name does not leave its place for a sliver.
function thumbnailsUnder({ x, y, w, h }, { tiles = [] }, camera) {
  const shared = (apart, one, other) => Math.max(0, Math.min(one, other, (one + other) / 2 - Math.abs(apart)));
  const areas = tiles.map((tile) => shared(camera.x(tile.x) - x, w, camera.scale * tile.width) * shared(camera.y(tile.y) - y, h, camera.scale * tile.height));
  return Math.floor(areas.reduce((a, b) => a + b, 0) / 100);
}

// The visitor's names, then the clusters that suit the zoom, then coarser ones, as far as they fit.
function placeLabels(scene, camera, family) {
  const labels = scene.labels ?? [];
  const level = Math.min(Math.max(0, ...labels.map((label) => label.level)), Math.max(0, Math.floor(Math.log2(camera.zoom) + 0.3)));
  const placed = [];
  const turn = (label) => (label.level < 0 ? -1 : level - label.level);
  const stem = (label) => label.text.split(" · ")[0];
  for (const label of labels.filter((each) => each.level <= level).sort((a, b) => turn(a) - turn(b))) {
    if (turn(label) > 0 && placed.some((box) => stem(box.label) === stem(label))) continue;
    const side = Math.min(camera.width, camera.height);
    const size = side < 420 ? 11 : side < 600 ? 12 : 13;
    const font = `${label.level < 0 || label.real ? "700" : "italic 500"} ${size}px ${family}`;
    const text = shortened(label.text, 40).replace(/(?<=.{10})(, | \()[^,(]*…$/u, "…");
    ruler.font = font;
    const pictured = label.picture && !scene.tiles?.length && camera.width >= 520 ? (side < 600 ? 16 : 24) : 0;
    const [w, h] = [ruler.measureText(text).width + (pictured ? pictured + 16 : 12), pictured ? pictured + 6 : size + 8];
    const [x, y] = [camera.x(label.place[0]), camera.y(label.place[1])];
    if (x < 0 || y < 0 || x > camera.width || y > camera.height) continue;
    // A name that would cover its cluster stands beside it, where it covers the fewest other points.
    const reach = camera.scale * label.reach;
    const isBeside = reach * reach < 0.7 * w * h;
    const [across, up] = [reach + w / 2 + 2, reach + h / 2 + 3];
    const box = (isBeside ? [[0, -up], [0, up], [across, 0], [-across, 0]] : [0, -1, 1, ...(scene.tiles?.length ? [-1.7, 1.7, -2.4, 2.4] : [])].map((step) => [0, step * h]))
      .map(([dx, dy]) => ({ x: Math.min(Math.max(x + dx, w / 2), camera.width - w / 2), y: y + dy, w, h }))
      .map((b) => ({ ...b, covered: (isBeside ? pointsUnder(b, scene, camera) : 0) + thumbnailsUnder(b, scene, camera) }))
      .sort((a, b) => a.covered - b.covered)
      .find((b) => b.y > h / 2 && b.y < camera.height - h / 2 && placed.every((o) => areApart(o, b)));
    if (box) placed.push({ ...box, label, text, font, pictured });
  }
  return uncovering(placed, scene, camera);
}

// The view on white, with its names, its legend and its measures.
function figureFile(kind, scene, shown, withLabels) {
  const camera = Object.assign(new Camera(), shown);
  const growth = Math.max(1, FIGURE_SIDE / Math.min(shown.width, shown.height));
  Object.assign(camera, { width: growth * shown.width, height: growth * shown.height });
  if (!shown.across && !scene.tiles?.length) camera.width = Math.min(camera.width, Math.max(420, camera.scale * shown.extent[0] + 60));
  camera.settle();
  const [family, ink, paper] = ["Helvetica, Arial, sans-serif", "#1C2430", "#FFFFFF"];
  const plain = { font: `13px ${family}`, colour: ink };
  ruler.font = plain.font;
  const entries = scene.legend.map(([code, name]) => [scene.palette[code], shortened(name, 40)]);
  const names = entries.map(([, name]) => name).concat(scene.scale ? [shortened(scene.scale.title, 40), "≥ 0000000000"] : []);
  const selected = scene.selected === null ? "" : `, ${scene.selected.toLocaleString("en")} selected`;
  const caption = [[`${scene.title}, ${scene.count.toLocaleString("en")} rows${selected}`, scene.measures].filter(Boolean).join(". "), scene.scale?.note].filter(Boolean);
  const side = names.length ? 50 + Math.max(...names.map((name) => ruler.measureText(name).width)) : 0;
  // A long legend runs on in further columns, and is no taller than the map.
  const count = entries.length;
  const columns = Math.max(1, Math.ceil(count / Math.floor((camera.height - 30) / 20)));
  const lines = Math.ceil(count / columns);
  const width = Math.ceil(Math.max(camera.width + columns * side, ...caption.map((line) => ruler.measureText(line).width)));
  const height = Math.ceil(Math.max(camera.height, 20 * lines + (scene.scale ? 210 : 30)) + 12 + 18 * caption.length);
  const surface = kind === "svg" ? new SvgSurface(width, height, paper) : new CanvasSurface(document.createElement("canvas"), width, height, 3, paper);
  paintScene(surface, scene, camera, ink);
  surface.box(camera.width, 0, width - camera.width, height, paper);
  surface.box(0, camera.height, width, height - camera.height, paper);
  const placed = withLabels ? placeLabels(scene, camera, family) : [];
  if (placed.length) surface.stroke(leaderLines(placed, camera), "#888", 1);
  for (const { text, x, y, font, faint } of placed) {
    surface.text(text, x, y, { font, colour: ink, centred: true, ...(faint ? { opacity: FAINT_NAME } : { halo: paper }) });
  }
  const left = camera.width + 16;
  let top = 20;
  if (scene.scale) {
    const { title, ends, shades } = scene.scale;
    surface.text(shortened(title, 40), left, top, plain);
    for (let i = 0; i < shades; i++) surface.box(left, top + 16 + 3 * i, 12, 3.5, rgb(scene.palette[shades - 1 - i]));
    ends.forEach((end, i) => surface.text(end, left + 18, top + 20 + (1 - i) * (3 * shades - 8), plain));
    top += 3 * shades + 36;
  }
  const spot = (i, indent) => [left + indent + side * Math.floor(i / lines), top + 20 * (i % lines)];
  surface.dots((dot) => entries.forEach(([colour], i) => dot(...spot(i, 5), 5, colour, 1)));
  entries.forEach(([, name], i) => surface.text(name, ...spot(i, 16), plain));
  caption.forEach((line, i) => surface.text(line, 8, height + 4 - 18 * (caption.length - i), { ...plain, font: `12px ${family}` }));
  return surface.file();
}

export { CanvasSurface, figureFile, paintScene, placeLabels, rgb, shortened };
