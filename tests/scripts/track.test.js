import assert from "node:assert/strict";
import test from "node:test";
import { ETA, K1, K2, tunePosition, tuneRange, wanted } from "../../assets/scripts/live/track.js";

const limits = { sliders: [8, 12, 500], d: 12, components: 8 };

test("a short track is asked for whole, the hand's own step first and far odd steps last", () => {
  const values = wanted({ min: 0, max: 50 }, 13, 13);
  assert.deepEqual(
    values.toSorted((a, b) => a - b),
    [...Array(51).keys()],
  );
  assert.deepEqual([values[0], values.at(-1)], [13, 49]);
  assert.ok(values.indexOf(48) < values.indexOf(21));
});

test("a sweep asks first for where the hand will be, within the track", () => {
  assert.equal(wanted({ min: 0, max: 50 }, 13, 27)[0], 27);
  assert.equal(wanted({ min: 0, max: 49 }, 45, 80)[0], 49);
});

test("a long track has gaps, but not under the hand", () => {
  const values = wanted({ min: 1, max: 500 }, 101, 101);
  assert.deepEqual([values.length, values[0]], [63, 101]);
  assert.ok(values.slice(1).every((value) => value % 8 === 0));
});

test("no move leaves the limits, and a held d stays", () => {
  for (const hold of [false, true]) {
    for (const position of [
      [0, 1, 9],
      [5, 5, 9],
      [8, 0, 9],
      [2, 10, 9],
    ]) {
      for (const axis of [K1, K2]) {
        const { min, max } = tuneRange(axis, { limits, hold, position });
        assert.ok(min <= position[axis] && position[axis] <= max);
        for (let value = min; value <= max; value++) {
          const moved = tunePosition(position.with(axis, value), axis, { limits, hold, position });
          const d = moved[K1] + moved[K2];
          assert.deepEqual([moved[axis], moved[ETA]], [value, 9]);
          assert.ok(d >= 1 && d <= limits.d && moved[K1] <= limits.components);
          assert.ok(Math.min(...moved) >= 0);
          if (hold) assert.equal(d, position[K1] + position[K2]);
        }
      }
    }
  }
});

test("a slider reaches as far as a link has put it", () => {
  assert.deepEqual(tuneRange(ETA, { limits, hold: true, position: [5, 5, 900] }), {
    min: 1,
    max: 900,
  });
});
