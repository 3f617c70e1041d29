import assert from "node:assert/strict";
import test from "node:test";
import { leaderLines } from "../../assets/scripts/picture/leaders.js";

const camera = { x: (x) => x, y: (y) => y, scale: 1 };
const nameFor = (place) => ({ x: 300, y: 300, w: 100, h: 20, label: { place, reach: 20 } });

test("a name beside its cluster has a line from its edge to the cluster's points", () => {
  assert.equal(leaderLines([nameFor([400, 300])], camera), "M350,300l40,0");
  assert.equal(leaderLines([nameFor([300, 250])], camera), "M300,290l0,-30");
});

test("a name on its cluster has none", () => {
  assert.equal(leaderLines([nameFor([310, 305]), nameFor([300, 320])], camera), "");
});
