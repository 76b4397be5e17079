import assert from "node:assert/strict";
import test from "node:test";
import { withTabAndFocus } from "../../cwdash/ui/static/enlarge.js";
import { withoutHidden } from "../../cwdash/ui/static/hiding.js";
import { layersOf } from "../../cwdash/ui/static/layers.js";
import { coveredStretches, inPaintingOrder } from "../../cwdash/ui/static/rims.js";
import { draggedValue, steppedValue } from "../../cwdash/ui/static/steps.js";

const xs = Float64Array.from({ length: 101 }, (_, index) => index / 100);
const line = (tone, y, more) => ({ label: tone, tone, x: xs, y: xs.map(y), dash: "solid", line: true, ...more });
const covered = (...curves) =>
  coveredStretches(curves, { x: [0, 1], y: [0, 1] }, [200, 100]).map((each) => [
    each.curve.tone,
    each.first,
    each.last,
    each.depth,
  ]);

test("a line gets a rim where a later one covers it, and nowhere else", () => {
  const lower = line("db", () => 0.5);
  const parting = line("sdb", (x) => (x <= 0.6 ? 0.502 : 0.8));
  const crossing = line("sdb", (x) => x);
  assert.deepEqual(covered(lower, parting), [["db", 0, 60, 1]]);
  assert.deepEqual(covered(lower, { ...lower, tone: "gold" }, { ...lower, tone: "sdb" }), [
    ["db", 0, 100, 1],
    ["db", 0, 100, 2],
    ["gold", 0, 100, 1],
  ]);
  assert.deepEqual(covered(lower, crossing), []);
  assert.deepEqual(covered(lower, { ...parting, dash: "dashed" }), []);
  assert.deepEqual(covered({ ...lower, held_from: "db" }, parting), []);
  assert.deepEqual(covered(...["db", "sdb"].map((tone) => line(tone, () => 0))), [["db", 0, 100, 1]]);
  const peakAt = (centre) => (x) => Math.exp(-(((x - centre) / 0.02) ** 2));
  assert.deepEqual(covered(line("db", peakAt(0.2)), line("sdb", peakAt(0.8))), []);
});

test("curves of one colour are painted together, and held ones first", () => {
  const curves = ["held", "db", "sdb", "db", "sdb"].map((tone, label) =>
    tone === "held" ? { label, tone: "sdb", held_from: "SDB" } : { label, tone },
  );
  const labels = inPaintingOrder(curves).map(({ label }) => label);
  assert.deepEqual(labels, [0, 1, 3, 2, 4]);
});

test("where two curves are infinite, both are marked", () => {
  const chart = { curves: ["db", "sdb"].map((tone) => line(tone, () => Infinity)), bands: [], rules: [], marks: [] };
  const { y, colour } = layersOf(chart, { x: [0, 1], y: [0, 1] }, { db: "blue", sdb: "orange", stroke: 2 }).points;
  assert.ok(y[colour.indexOf("blue")] - y[colour.indexOf("orange")] > 0.02);
});

test("a hidden curve takes its held reference and its marks with it", () => {
  const curves = [
    { label: "DB, held", legend: "held", held_from: "DB", tone: "db" },
    { label: "DB", tone: "db" },
    { label: "SDB", tone: "sdb" },
  ];
  const marks = [{ tone: "db" }, { tone: "sdb" }, { tone: "ink" }];
  assert.deepEqual(withoutHidden({ curves, marks }, new Set(["DB"])), { curves: [curves[2]], marks: marks.slice(1) });
});

test("a handle gives round values within the range, and finer ones in a close view", () => {
  const position = { low: -1, high: 1, step: 0.01 };
  assert.equal(draggedValue(0.2949, position, 0.005), 0.29);
  assert.equal(draggedValue(0.2949, position, 0.0002), 0.295);
  assert.equal(draggedValue(-7, position, 0.005), -1);
  assert.equal(draggedValue(-0.001, position, 0.005), 0);
  assert.equal(steppedValue(0.6586, position, -1), 0.65);
  assert.equal(steppedValue(0.249, { low: 0, high: 0.25, step: 0.001 }, 1), 0.25);
});

test("the tab and the enlarged panel agree", () => {
  const tabs = { overview: [{ key: "mfpt" }], race: [{ key: "race" }] };
  const enlarged = { tab: "overview", focus: "race" };
  assert.deepEqual(withTabAndFocus({ focus: "race" }, { focus: "" }, tabs), { focus: "race", tab: "race" });
  assert.deepEqual(withTabAndFocus({ focus: "" }, enlarged, tabs), { focus: "", tab: "race" });
  assert.deepEqual(withTabAndFocus({ tab: "overview" }, enlarged, tabs), { focus: "", tab: "overview" });
  assert.deepEqual(withTabAndFocus({ beta: 1 }, enlarged, tabs), { beta: 1 });
});
