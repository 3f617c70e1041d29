// The lines that lead from a name to its cluster, where the name stands beside it.

/** @typedef {import("./uncovering.js").NameBox & { label: { place: number[], reach: number } }} Led */
/** @typedef {{ x: (x: number) => number, y: (y: number) => number, scale: number }} Projection */

// A shorter line is a speck, and its name is plainly beside its cluster.
const SHORTEST_LEADER_PX = 4;
// A line ends among the cluster's points, at this share of their reach from its densest place.
const LEADER_END = 0.5;

/**
 * As an SVG path.
 * @param {Led[]} names
 * @param {Projection} camera
 */
export function leaderLines(names, camera) {
  const lines = names.map(({ x, y, w, h, label }) => {
    const [toX, toY] = [camera.x(label.place[0]), camera.y(label.place[1])];
    const fromX = Math.min(Math.max(toX, x - w / 2), x + w / 2);
    const fromY = Math.min(Math.max(toY, y - h / 2), y + h / 2);
    const whole = Math.hypot(toX - fromX, toY - fromY);
    const length = whole - LEADER_END * camera.scale * label.reach;
    if (length < SHORTEST_LEADER_PX) return "";
    return `M${fromX},${fromY}l${((toX - fromX) * length) / whole},${((toY - fromY) * length) / whole}`;
  });
  return lines.join("");
}

/**
 * @param {Led[]} names
 * @param {Projection} camera
 */
export function leaderPicture(names, camera) {
  const [picture, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  path.setAttribute("d", leaderLines(names, camera));
  picture.append(path);
  picture.ariaHidden = "true";
  return picture;
}
