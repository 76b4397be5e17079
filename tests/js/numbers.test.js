import assert from "node:assert/strict";
import test from "node:test";
import { formatNumber, formatPosition, fromLog10, ticksFor } from "../../cwdash/ui/static/numbers.js";

/** The base-10 logarithm of a positive label such as 2.5×10⁻⁷. */
function readLog10(label) {
  const [, mantissa, raised] = label.match(/^(?:(.+)×)?10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)$/) ?? [label, label, "⁰"];
  const exponent = [...raised].map((digit) => (digit === "⁻" ? "-" : "⁰¹²³⁴⁵⁶⁷⁸⁹".indexOf(digit))).join("");
  return Math.log10(Number(mantissa ?? 1)) + Number(exponent);
}
const readNumber = (label) => (label[0] === "−" ? -readNumber(label.slice(1)) : 10 ** readLog10(label));

function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

test("numbers have four digits, a real minus sign, and a power of ten only when long", () => {
  const cases = [
    [0, "0"],
    [0.1 + 0.2, "0.3"],
    [-1.23456, "−1.235"],
    [0.001, "0.001"],
    [0.00025, "2.5×10⁻⁴"],
    [99990, "99990"],
    [99999.9, "10⁵"],
    [Infinity, "∞"],
    [-Infinity, "−∞"],
    [NaN, "–"],
  ];
  for (const [value, text] of cases) assert.equal(formatNumber(value), text);
});

test("a logarithm is written out far beyond the range of a double", () => {
  assert.equal(fromLog10(3000 + Math.log10(2)), "2×10³⁰⁰⁰");
  assert.equal(fromLog10(-400), "10⁻⁴⁰⁰");
  assert.equal(fromLog10(-Infinity), "0");
});

test("ticks are round", () => {
  const labels = (...axis) => [...ticksFor(...axis).values()];
  assert.deepEqual(labels(false, -1, 1, 4), ["−1", "−0.5", "0", "0.5", "1"]);
  assert.deepEqual(labels(true, 0, 3, 4), ["1", "10", "100", "1000"]);
  assert.deepEqual(labels(true, 0, 1, 6), ["1", "2", "5", "10"]);
  assert.deepEqual(labels(true, 0, 3000, 3), ["1", "10¹⁰⁰⁰", "10²⁰⁰⁰", "10³⁰⁰⁰"]);
});

for (const log of [false, true]) {
  test(`at any zoom, a ${log ? "log" : "linear"} axis has ticks in view whose labels are true`, () => {
    const random = seeded(2024);
    for (let trial = 0; trial < 2000; trial++) {
      const scale = 10 ** (log ? 3 * random() : 40 * random() - 20);
      const [low, span] = [scale * (2 * random() - 1), scale * 10 ** (-6 * random())];
      const ticks = ticksFor(log, low, low + span, 5);
      const axis = `from ${low} to ${low + span}: ${[...ticks.values()]}`;
      assert.ok(ticks.size >= 2 && ticks.size <= 8, axis);
      for (const [place, label] of ticks) {
        assert.ok(Math.abs(place - low - span / 2) <= 0.500001 * span, axis);
        assert.ok(Math.abs((log ? readLog10 : readNumber)(label) - place) < 1e-4 * span, axis);
      }
    }
  });
}

test("a position far from 0 keeps the digits that place it in its domain", () => {
  assert.equal(formatPosition([2000, 2020], 2007, 3), "2007");
  assert.equal(formatPosition([1999.2, 2000.8], 2000.12345, 3), "2000.12");
  assert.equal(formatPosition([-1, 1], 0.12345, 3), "0.123");
  assert.equal(formatPosition([-1, 1], 0, 3), "0");
});

test("a position is not rounded to another site", () => {
  assert.equal(formatPosition([0, 2999], 1234, 3), "1234");
  assert.equal(formatPosition([0, 50_000], 12_345), "12345");
});
