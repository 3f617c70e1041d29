import assert from "node:assert/strict";
import test from "node:test";
import { Brush, pixelOf } from "../../assets/scripts/tune_map/brush.js";
import { byPlace, fitted, glide, pointAt } from "../../assets/scripts/tune_map/places.js";

const places = (...numbers) => Float64Array.from(numbers);

test("a map fills its box in its own proportions, with y upward", () => {
  const box = { width: 220, height: 320 };
  assert.deepEqual(fitted(places(1, 5, 5, 7), box, 10), places(10, 210, 210, 110));
  assert.deepEqual(fitted(places(3, 0, 3, 1), box, 10), places(110, 310, 110, 10));
  assert.deepEqual(fitted(places(3, 3, 3, 3), box, 10), places(110, 160, 110, 160));
});

test("a glide moves by its share, and ends exactly at its goal", () => {
  const [now, goal] = [places(0, 100), places(40, 0)];
  assert.equal(glide(now, goal, 0.25), false);
  assert.deepEqual(now, places(10, 75));
  let frames = 0;
  while (!glide(now, goal, 0.25)) assert.ok(++frames < 30);
  assert.deepEqual(now, goal);
});

test("the pointer finds the nearest point within its reach", () => {
  const three = places(0, 0, 10, 0, 14, 0);
  assert.deepEqual(
    [4, 11, 13, 30].map((x) => pointAt(three, x, 1, 8)),
    [0, 1, 2, -1],
  );
});

test("colours by place run from blue to orange across, and from dark to light up", () => {
  const [left, right, below, above] = byPlace(places(-1, 0, 1, 0, 0, -1, 0, 1));
  const lightness = ([red, green, blue]) => 0.21 * red + 0.72 * green + 0.07 * blue;
  assert.ok(left[2] > left[0] + 150 && right[0] > right[2] + 150);
  assert.ok(lightness(above) > lightness(below) + 100);
});

for (const [shape, area] of [
  [0, Math.PI * 4 ** 2],
  [1, 2 * (1.3 * 4) ** 2],
]) {
  test(`a dot of shape ${shape} has its area, its centre and its blended colour`, () => {
    const image = { data: new Uint8ClampedArray(4 * 30 * 20), width: 30 };
    const brush = new Brush(image, 4);
    brush.pixels.fill(pixelOf([0, 100, 255]));
    brush.dot(12.4, 9.9, pixelOf([200, 0, 55]), shape, 0.5);
    const centre = 4 * (9 * 30 + 12);
    assert.deepEqual([...image.data.slice(centre, centre + 4)], [100, 50, 155, 255]);
    const covers = Array.from(brush.pixels, (_, at) => image.data[4 * at] / 100);
    const sum = (weight) => covers.reduce((total, cover, at) => total + cover * weight(at), 0);
    const covered = sum(() => 1);
    assert.ok(Math.abs(covered / area - 1) < 0.04);
    assert.ok(Math.abs(sum((at) => (at % 30) + 0.5) / covered - 12.4) < 0.13);
    assert.ok(Math.abs(sum((at) => Math.floor(at / 30) + 0.5) / covered - 9.9) < 0.13);
  });
}
