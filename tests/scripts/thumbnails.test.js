import assert from "node:assert/strict";
import test from "node:test";
import { PictureStore } from "../../assets/scripts/viewer/picture_store.js";
import { keptApart, Thumbnails, thumbnailSide } from "../../assets/scripts/viewer/thumbnails.js";

const COUNT = 600;
const places = Float32Array.from({ length: 2 * COUNT }, (_, at) => Math.sin(at * at + 1) / 2);
const points = [...Array(COUNT).keys()];
const scene = { places, rows: Int32Array.from(points), chosen: null, count: COUNT, pictures: {} };
const meet = (a, b, side) =>
  [0, 1].every((axis) => Math.abs(places[2 * a + axis] - places[2 * b + axis]) < side);

test("no two thumbnails meet, and a row has none only if there is no room", () => {
  for (const side of [3, 0.3, 0.05, 1e-5]) {
    const kept = keptApart(places, points, side);
    for (const at of points) {
      const met = kept.filter((other) => other !== at && meet(at, other, side));
      assert.equal(met.length === 0, kept.includes(at));
    }
  }
});

test("zooming in only adds thumbnails, whatever order the points arrive in", () => {
  const thumbnails = new Thumbnails(() => {});
  const before = thumbnails.place(scene, 0.1);
  const turned = {
    ...scene,
    rows: scene.rows.toReversed(),
    places: places.map((_, at) => places[2 * (COUNT - 1 - (at >> 1)) + (at & 1)]),
  };
  const after = thumbnails.place(turned, 0.06).map((at) => turned.rows[at]);
  assert.ok(after.length > before.length);
  assert.deepEqual(after.slice(0, before.length), before);
});

test("a selected row gets a thumbnail, and a row with no picture never does", () => {
  const thumbnails = new Thumbnails(() => {});
  const shown = thumbnails.place(scene, 0.2);
  const hidden = points.find((at) => !shown.includes(at));
  const chosen = Uint8Array.from(points, (at) => at === hidden);
  assert.ok(thumbnails.place({ ...scene, chosen }, 0.2).includes(hidden));
  const odd = thumbnails.place({ ...scene, pictures: { has: (row) => row % 2 === 1 } }, 0.2);
  assert.ok(odd.length > 3 && odd.every((at) => at % 2));
});

test("thumbnails grow more slowly than the map, and not far past their own pixels", () => {
  const at = (zoom, available = null) =>
    thumbnailSide({ width: 900, height: 500, zoom }, 5000, available);
  assert.equal(at(1), 36);
  assert.ok(at(4) > 1.5 * at(1) && at(4) < 4 * at(1));
  assert.ok(at(20) > 160 && at(1e4) < 250);
  assert.equal(at(1e4, 64), 96);
});

test("only missing pictures are asked for, and an opened one goes first", (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const [store, sent, opened] = [new PictureStore(), [], {}];
  store.send = ({ side, rows }) => sent.push([side, rows]);
  store.keep("2 64", { image: null });
  store.want({}, { rows: [1, 2, 3], side: 64 });
  store.want(opened, { rows: [2], side: 1600 });
  context.mock.timers.tick(100);
  store.want(opened, null);
  context.mock.timers.tick(1300);
  assert.deepEqual(sent, [
    [1600, [2]],
    [64, [1, 3]],
  ]);
});

test("a full store drops the picture that was used longest ago", () => {
  const [store, image] = [new PictureStore(), { width: 4000, height: 4000 }];
  store.keep("1 64", { image });
  store.keep("2 64", { image });
  store.get(1, 64);
  store.keep("3 64", { image });
  assert.deepEqual([...store.stored.keys()], ["1 64", "3 64"]);
});
