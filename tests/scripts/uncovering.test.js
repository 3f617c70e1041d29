import assert from "node:assert/strict";
import test from "node:test";
import { areApart, uncovering } from "../../assets/scripts/picture/uncovering.js";

// A unit of the map is a pixel, and y runs upward on the map.
const cameraAt = (left = 0) => ({
  width: 800,
  height: 600,
  scale: 1,
  place: (x, y) => [x + left, -y],
});
const nameAt = (x, y) => ({ x, y, w: 100, h: 20 });
const dot = ([x, y]) => ({ x, y, w: 6, h: 6 });

function sceneOf(selected, others = 1000) {
  const places = [...selected.flatMap(([x, y]) => [x, -y]), ...Array(2 * others).fill(0)];
  return { places, chosen: [...selected.map(() => 1), ...Array(others).fill(0)] };
}

test("only a name over a selected point moves, and to a spot that is free", () => {
  const names = [nameAt(300, 300), nameAt(300, 278), nameAt(600, 100)];
  const selected = [
    [310, 303],
    [280, 325],
  ];
  const [moved, ...others] = uncovering(names, sceneOf(selected), cameraAt());
  assert.deepEqual(others, names.slice(1));
  assert.ok([...others, ...selected.map(dot)].every((box) => areApart(moved, box)));
  assert.ok(!moved.faint && Math.hypot(moved.x - 300, moved.y - 300) < 75);
});

test("a name keeps its new spot while the map is panned", () => {
  const scene = sceneOf([[310, 303]]);
  const [before] = uncovering([nameAt(300, 300)], scene, cameraAt());
  const [after] = uncovering([nameAt(263, 300)], scene, cameraAt(37));
  assert.deepEqual(after, { ...before, x: before.x - 37 });
});

test("with no room, or under a large selection, a name stays and is faint", () => {
  const crowd = Array.from({ length: 900 }, (_, i) => [150 + 10 * (i % 30), 150 + i / 3]);
  for (const scene of [sceneOf(crowd, 9000), sceneOf([[300, 300]], 1)]) {
    const names = uncovering([nameAt(300, 300), nameAt(700, 50)], scene, cameraAt());
    assert.deepEqual(names, [{ ...nameAt(300, 300), faint: true }, nameAt(700, 50)]);
  }
});

test("a row's neighbours and selected thumbnails are kept clear too", () => {
  const tile = { x: 300, y: -330, width: 60, height: 60 };
  const moves = (marks) =>
    uncovering([nameAt(300, 300)], { ...sceneOf([[9, 9]]), ...marks }, cameraAt())[0].y !== 300;
  assert.ok(moves({ star: [[300, -300]] }));
  assert.ok(moves({ tiles: [{ ...tile, dimmed: false }] }));
  assert.ok(!moves({ tiles: [{ ...tile, dimmed: true }] }));
});
