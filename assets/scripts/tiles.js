// The tiles of `diffred_core/plots/tiles.py`: small pictures, curves, or lists of features.

// The elements are kept from frame to frame, since making canvases is slow.
function drawTiles(root, { columns, rows }, look) {
  const [grid] = children(root, 1, "tiles");
  grid.style.setProperty("--columns", columns);
  const curves = [];
  children(grid, rows.length).forEach((row, at) => {
    const { title, tiles } = rows[at];
    const cells = children(row, tiles.length + Boolean(title), "tile");
    if (title) {
      row.className = "titled";
      Object.assign(cells.shift(), { className: "title", textContent: title }).style.color = tiles[0].colour;
    }
    tiles.forEach((tile, i) => {
      const [cell, kind] = [cells[i], ["pixels", "curve", "entries"].find((name) => tile[name])];
      cell.style.setProperty("--tint", tile.colour);
      const face = cell.firstChild ?? element(cell, tile.entries ? "div" : "canvas", kind);
      if (tile.pixels) drawPixels(face, tile);
      if (tile.entries) listEntries(face, tile.entries);
      if (tile.curve) curves.push([face, tile]);
      if (tile.caption) write(face.nextSibling ?? element(cell, "div", "caption"), tile.caption);
    });
  });
  // Only now do they have a size.
  for (const [canvas, tile] of curves) drawCurve(canvas, tile, look);
}

function children(parent, count, className) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) element(parent, "div", className);
  return [...parent.children];
}

function drawPixels(canvas, { pixels, shape: [height, width, channels = 1] }) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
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
  list.replaceChildren();
  if (!entries.length) element(list, "div", "", "nothing");
  for (const [name, weight] of entries) {
    const entry = element(list, "div", "", `${weight < 0 ? "−" : "+"} ${name}`);
    entry.style.setProperty("--weight", `${Math.min(100 * Math.abs(weight), 100)}%`);
    entry.title = name;
  }
}
