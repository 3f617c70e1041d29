// Traces on a canvas. `xs` and `ys` are a trace's points, already in pixels.

const DASHES = { dash: [3.2, 2.2], dot: [1, 1.8] };
const GREY = "#8A909B";
const MANY = 250;
const LAYER = document.createElement("canvas");

// A pen on a cleared canvas that is as sharp as the screen.
function penFor(canvas, look, width = canvas.clientWidth, height = canvas.clientHeight) {
  const ratio = window.devicePixelRatio;
  const [across, down] = [width, height].map((side) => Math.round(side * ratio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return new Pen(context, look);
}

class Pen {
  constructor(context, look) {
    Object.assign(this, { context, look });
    this.font();
  }

  font(scale = 1, weight = 400) {
    this.context.font = `${weight} ${scale * this.look.size}px ${this.look.family}`;
  }

  colour(colour) {
    return colour === "currentColor" ? this.look.ink : colour;
  }

  width(text) {
    return this.context.measureText(text).width;
  }

  text(text, x, y, align, baseline, colour = this.look.ink) {
    const { context } = this;
    Object.assign(context, { textAlign: align, textBaseline: baseline, fillStyle: colour });
    text.split("\n").forEach((part, i) => context.fillText(part, x, y + 1.2 * i * this.look.size));
  }

  path(xs, ys, stepped) {
    const { context } = this;
    context.beginPath();
    let down = false;
    xs.forEach((x, i) => {
      if (!Number.isFinite(x + ys[i])) return (down = false);
      if (down && stepped) context.lineTo(x, ys[i - 1]);
      context[down ? "lineTo" : "moveTo"](x, ys[i]);
      down = true;
    });
  }

  line(xs, ys, { color, width = 1, dash, shape }) {
    if (!width) return;
    const { context } = this;
    this.path(xs, ys, shape === "hv");
    Object.assign(context, { strokeStyle: this.colour(color), lineWidth: width, lineJoin: "round" });
    context.setLineDash((DASHES[dash] ?? []).map((length) => length * Math.max(width, 2)));
    context.stroke();
    context.setLineDash([]);
  }

  // Many round dots in a colour like #2F80D8, pixel by pixel: five times as quick as their paths.
  spray(xs, ys, { color, size, opacity }) {
    const { width, height } = this.context.canvas;
    if (LAYER.width !== width || LAYER.height !== height || !LAYER.image) {
      Object.assign(LAYER, { width, height, image: new ImageData(width, height) });
    }
    const [pixels, ratio] = [LAYER.image.data.fill(0), window.devicePixelRatio];
    const [red, green, blue] = color.match(/\w\w/g).map((digits) => parseInt(digits, 16));
    const reach = (ratio * size) / 2 + 0.5;
    for (let i = 0; i < xs.length; i++) {
      const [x, y] = [ratio * xs[i] - 0.5, ratio * ys[i] - 0.5];
      for (let row = Math.max(Math.ceil(y - reach), 0); row < Math.min(y + reach, height); row++) {
        for (let column = Math.max(Math.ceil(x - reach), 0); column < Math.min(x + reach, width); column++) {
          const cover = Math.min(reach - Math.sqrt((column - x) ** 2 + (row - y) ** 2), 1);
          if (cover <= 0) continue;
          const at = 4 * (row * width + column);
          pixels[at] = red;
          pixels[at + 1] = green;
          pixels[at + 2] = blue;
          pixels[at + 3] += (255 - pixels[at + 3]) * cover * opacity;
        }
      }
    }
    LAYER.getContext("2d").putImageData(LAYER.image, 0, 0);
    this.context.drawImage(LAYER, 0, 0, width / ratio, height / ratio);
  }

  markers(xs, ys, { color, size, symbol, opacity = 1 }) {
    if (xs.length > MANY && !symbol) return this.spray(xs, ys, { color, size, opacity });
    const { context } = this;
    const colour = this.colour(color);
    Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 2, globalAlpha: opacity });
    const [corners, inner] = { star: [10, 0.45], diamond: [4, 1] }[symbol] ?? [];
    xs.forEach((x, i) => {
      if (!Number.isFinite(x + ys[i])) return;
      context.beginPath();
      if (symbol === "square") context.rect(x - size / 2, ys[i] - size / 2, size, size);
      else if (!corners) context.arc(x, ys[i], size / 2, 0, 2 * Math.PI);
      for (let corner = 0; corner < corners; corner++) {
        const [angle, reach] = [(2 * Math.PI * corner) / corners, 0.58 * size * (corner % 2 ? inner : 1)];
        context.lineTo(x + reach * Math.sin(angle), ys[i] - reach * Math.cos(angle));
      }
      context[symbol === "circle-open" ? "stroke" : "fill"]();
    });
    context.globalAlpha = 1;
  }

  scatter(trace, xs, ys, floor) {
    if (trace.fill) {
      if (trace.fill === "tozeroy") this.path([xs[0], ...xs, xs.at(-1)], [floor, ...ys, floor]);
      else this.path(xs, ys);
      this.context.fillStyle = trace.fillcolor;
      this.context.fill();
    }
    if (trace.mode.includes("lines")) this.line(xs, ys, trace.line);
    if (trace.mode.includes("markers")) this.markers(xs, ys, { color: trace.line?.color, ...trace.marker });
    if (trace.mode !== "text") return;
    // A position says where the text goes, which is the opposite of where it is anchored.
    const has = (word) => trace.textposition.includes(word);
    const [dx, dy] = [has("right") - has("left"), has("bottom") - has("top")];
    const anchors = [["right", "center", "left"][dx + 1], ["bottom", "middle", "top"][dy + 1]];
    trace.text.forEach((text, i) => this.text(text, xs[i] + 4 * dx, ys[i] + 3 * dy, ...anchors, trace.textfont.color));
  }

  // `unit` is the width and the height, in pixels, of 1 along each axis.
  bar({ marker, text }, xs, ys, floor, [unit]) {
    const width = unit > 3 ? 0.8 * unit : Math.max(unit, 1);
    xs.forEach((x, i) => {
      if (!Number.isFinite(ys[i])) return;
      this.context.fillStyle = Array.isArray(marker.color) ? marker.color[i] : marker.color;
      this.context.fillRect(x - width / 2, ys[i], width, floor - ys[i]);
      if (text) this.text(text[i], x, ys[i] - 3, "center", "bottom");
    });
  }

  cells({ marker }, xs, ys, _, [width, height]) {
    xs.forEach((x, i) => {
      this.context.fillStyle = marker.color[i];
      this.context.fillRect(x - width / 2 + 0.5, ys[i] - height / 2 + 0.5, width - 1, height - 1);
    });
  }

  rule({ text, low }, x, { top, bottom, left, right }) {
    const at = Math.max(left, Math.min(x, right));
    if (at === x) this.line([x, x], [top, bottom], { color: GREY, width: 1.5, dash: "dot" });
    const fits = at + this.width(text) + 6 < right;
    this.font(1, 600);
    this.text(x > right ? `${text} →` : text, at + (fits ? 9 : -9), low ? bottom - 2 : top, fits ? "left" : "right", low ? "bottom" : "top");
    this.font();
  }
}
