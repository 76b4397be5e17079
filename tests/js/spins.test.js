import assert from "node:assert/strict";
import { test } from "node:test";
import { RaceSpins } from "../../cwdash/ui/static/race/spins.js";

const upSpins = (spins) => new Set(spins.order.slice(0, spins.shownUps));

test("a rising m only ever turns spins up", () => {
  const spins = new RaceSpins({ count: 5000, shown: 400 }, -1, 1);
  for (let step = -9; step <= 10; step++) {
    const before = upSpins(spins);
    spins.flipTo(step / 10, step);
    assert.ok([...before].every((spin) => upSpins(spins).has(spin)));
  }
  assert.equal(spins.shownUps, 400);
});

test("flips that cancel end at the same m, also beside a wall", () => {
  const spins = new RaceSpins({ count: 4, shown: 4 }, 1, 2);
  for (let round = 0; round < 200; round++) {
    const ups = 2 * (round % 3);
    spins.flipTo(ups / 2 - 1, round, 30);
    assert.deepEqual([spins.ups, spins.shownUps, new Set(spins.order).size], [ups, ups, 4]);
  }
});

test("a sample gets its share of the flips, and scatters as one drawn without replacement", () => {
  const [count, shown, rounds] = [2000, 400, 2000];
  const spins = new RaceSpins({ count, shown }, 0, 3);
  let [hits, squares] = [0, 0];
  for (let round = 1; round <= rounds; round++) {
    spins.flipTo(0, -round, 2 * count);
    squares += (spins.shownUps - shown / 2) ** 2;
    spins.flipTo(2 / count, round);
    hits += Number(spins.flippedAt.includes(round));
    spins.flipTo(0, -round);
  }
  const variance = ((shown / 4) * (count - shown)) / (count - 1);
  assert.ok(Math.abs(squares / rounds / variance - 1) < 4 * Math.sqrt(2 / rounds), `${squares / rounds}`);
  assert.ok(Math.abs(hits - 0.2 * rounds) < 4 * Math.sqrt(0.16 * rounds), `${hits}`);
});
