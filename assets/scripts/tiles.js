// The tiles of `diffred_core/plots/tiles.py`: small pictures, curves, or lists of features.

function drawTiles(root, { columns, rows }, look) {
  const grid = element(document.createDocumentFragment(), "div", "tiles");
  grid.style.setProperty("--columns", columns);
  const curves = [];
  for (const { title, tiles } of rows) {
    const row = element(grid, "div", title ? "titled" : "");
    if (title) element(row, "div", "title", title).style.color = tiles[0].colour;
    for (const tile of tiles) {
      const cell = element(row, "div", "tile");
      cell.style.setProperty("--tint", tile.colour);
      if (tile.pixels) drawPixels(element(cell, "canvas", "pixels"), tile);
      if (tile.entries) listEntries(element(cell, "div", "entries"), tile.entries);
      if (tile.curve) curves.push([element(cell, "canvas", "curve"), tile]);
      if (tile.caption) element(cell, "div", "caption", tile.caption);
    }
  }
  root.replaceChildren(grid);
  // Only now do they have a size.
  for (const [canvas, tile] of curves) drawCurve(canvas, tile, look);
}

function drawPixels(canvas, { pixels, shape: [height, width, channels = 1] }) {
  Object.assign(canvas, { width, height });
  const image = new ImageData(width, height);
  for (let at = 0; at < image.data.length; at++) {
    image.data[at] = at % 4 === 3 ? 255 : pixels[(at >> 2) * channels + ((at % 4) % channels)];
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function drawCurve(canvas, { curve, colour, signed }, look) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pen = penFor(canvas, look);
  if (signed) pen.line([0, width], [height / 2, height / 2], { color: look.grid });
  const xs = Array.from(curve, (_, i) => (width * i) / (curve.length - 1));
  pen.line(xs, Array.from(curve, (level) => height * (0.9 - 0.8 * level)), { color: colour, width: 1.8 });
}

function listEntries(list, entries) {
  if (!entries.length) element(list, "div", "", "nothing");
  for (const [name, weight] of entries) {
    const entry = element(list, "div", "", `${weight < 0 ? "−" : "+"} ${name}`);
    entry.style.setProperty("--weight", `${Math.min(100 * Math.abs(weight), 100)}%`);
    entry.title = name;
  }
}
