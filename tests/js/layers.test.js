import assert from "node:assert/strict";
import test from "node:test";
import { COLUMNS, layersOf } from "../../cwdash/ui/static/layers.js";

const THEME = { db: "#0000ff", sdb: "#ff0000", muted: "#777777", alert: "#aa0000", paper: "#ffffff", stroke: 2 };
const VIEW = { x: [0, 4], y: [0, 10] };

const curve = (y, rest) => ({ label: "DB", x: [0, 1, 2, 3, 4], y, tone: "db", dash: "solid", line: true, ...rest });
const layers = (parts) => layersOf({ curves: [], bands: [], rules: [], marks: [], ...parts }, VIEW, THEME);

test("every column of a layer has one entry for each thing drawn", () => {
  const drawn = layers({
    curves: [curve([1, 2, 3, 4, 5], { fill: true })],
    bands: [{ low: 3, high: 9, text: "too far" }],
    rules: [{ x: 1, y: null, text: "start" }],
    marks: [{ x: 2, y: 3, text: "peak", tone: "sdb", dot: true, side: "above" }],
  });
  for (const [name, count] of Object.entries({ areas: 2, lines: 4, points: 1, texts: 3 })) {
    for (const column of COLUMNS[name]) assert.equal(drawn[name][column].length, count, `${name}.${column}`);
  }
  assert.deepEqual(drawn.areas.xs[0], [3, 4, 4, 3]);
  assert.deepEqual(drawn.texts.text, ["too far", "start", "peak"]);
});

test("a line keeps its values, and only a huge one is brought in, to far outside the frame", () => {
  const [ys] = layers({ curves: [curve([1.5, -20, 1e300, 30, 9])] }).lines.ys;
  assert.deepEqual([...ys.slice(0, 2), ...ys.slice(3)], [1.5, -20, 30, 9]);
  assert.ok(ys[2] > 1000 && ys[2] < 1e6);
});

test("infinite values break the line and are marked along the top", () => {
  const { lines, points } = layers({ curves: [curve([1, 2, Infinity, Infinity, Infinity])] });
  assert.deepEqual([...lines.ys[0]], [1, 2, NaN, NaN, NaN]);
  assert.deepEqual([points.x[0], points.x.at(-1)], [2, 4]);
  assert.deepEqual(new Set(points.marker), new Set(["triangle"]));
  assert.ok(points.y.every((y) => y > 9 && y < 10));
});

test("a point between two gaps is a dot", () => {
  const { points } = layers({ curves: [curve([1, 2, NaN, 7, NaN])] });
  assert.deepEqual([points.x, points.y], [[3], [7]]);
});

test("a line under another shows as a rim, and lines that only cross have none", () => {
  const widths = (y) => layers({ curves: [curve([1, 2, 3, 4, 5]), curve(y, { tone: "sdb" })] }).lines.width;
  const [rim, ...lines] = widths([1, 2, 3, 4, 5]);
  assert.ok(rim > 2 * THEME.stroke);
  assert.deepEqual(lines, [2, 2]);
  assert.deepEqual(widths([5, 4, 3, 2, 1]), [2, 2]);
});

test("a label that would leave the frame moves to the other side of its mark", () => {
  const marks = [0.01, 0.5].map((x) => ({ x, y: 0.5, text: "mean", tone: "db", side: "left" }));
  const sizes = { stroke: 2, textSize: 12 };
  const { texts } = layersOf({ curves: [], bands: [], rules: [], marks }, { x: [0, 1], y: [0, 1] }, sizes);
  assert.deepEqual(texts.align, ["left", "right"]);
});
