// Where one line would cover another, the lower one gets a wider stroke, which shows as a rim on both sides.

/**
 * @import { Curve, Range, View } from "./drawing"
 * @typedef {{ curve: Curve, first: number, last: number, depth: number }} Stretch
 */

// Lines that merely cross, or run together for a moment, need no rim.
const SHORTEST_RIM = 12; // in strokes
const LEAST_SHARE = 0.25; // of the line's length in view

/** @type {(value: number, range: Range) => boolean} */
const isInRange = (value, range) => value >= range[0] && value <= range[1];

/**
 * The stretches of each curve that later ones cover: its first and last point, and how many colours at least lie over it.
 * @param {Curve[]} curves in the order of painting
 * @param {View} view
 * @param {[number, number]} size of the frame, in strokes
 * @returns {Stretch[]}
 */
export function coveredStretches(curves, view, size) {
  const [across, up] = [size[0] / (view.x[1] - view.x[0]), size[1] / (view.y[1] - view.y[0])];
  const lines = curves.filter((curve) => curve.line && !curve.thin && !curve.held_from && runsRightwards(curve));
  return lines.flatMap((curve, place) => {
    const { x, y } = curve;
    /** @type {Map<string, Uint8Array>} */
    const byTone = new Map();
    for (const upper of lines.slice(place + 1)) {
      if (upper.tone === curve.tone || (upper.dash !== "solid" && upper.dash !== curve.dash)) continue;
      const covered = byTone.get(upper.tone) ?? new Uint8Array(x.length);
      byTone.set(upper.tone, covered);
      markCovered(covered, curve, upper, across, up);
    }
    const covers = [...byTone.values()];
    if (!covers.some((covered) => covered.includes(1))) return [];

    /** @type {(at: number) => boolean} */
    const inView = (at) => isInRange(x[at], view.x) && isInRange(y[at], view.y);
    const showsSomewhere = x.some((_, at) => inView(at) && !covers.some((covered) => covered[at]));
    /** @type {(at: number) => boolean} tails that have died away to 0 are of no interest, unless they are all there is */
    const counts = (at) => inView(at) && (Math.abs(y[at]) * up > 1 || !showsSomewhere);
    /** @type {(first: number, last: number) => number} */
    const lengthOf = (first, last) => {
      let length = 0;
      for (let at = first; at < last; at++) {
        const step = Math.hypot((x[at + 1] - x[at]) * across, (y[at + 1] - y[at]) * up);
        if (counts(at) && Number.isFinite(step)) length += Math.min(step, size[0]);
      }
      return length;
    };
    const depths = Array.from(x, (_, at) => (counts(at) ? covers.reduce((sum, covered) => sum + covered[at], 0) : 0));
    /** @type {Stretch[]} */
    const stretches = [];
    for (let depth = 1; depth <= covers.length; depth++) {
      for (let first = 0, last = 0; first < x.length; last = first = last + 1) {
        while (depths[last] >= depth && depths[last + 1] >= depth) last++;
        if (lengthOf(first, last) >= SHORTEST_RIM) stretches.push({ curve, first, last, depth });
      }
    }
    const hidden = stretches.reduce((sum, each) => sum + (each.depth === 1 ? lengthOf(each.first, each.last) : 0), 0);
    return hidden >= LEAST_SHARE * lengthOf(0, x.length - 1) ? stretches : [];
  });
}

/**
 * The curves with those of one colour together, so that where two colours coincide one is wholly above the other.
 * @param {Curve[]} curves
 */
export function inPaintingOrder(curves) {
  const colours = curves.map((curve) => `${curve.tone} ${Boolean(curve.held_from)}`);
  return [...new Set(colours)].flatMap((colour) => curves.filter((_, index) => colours[index] === colour));
}

/** @param {Curve} curve */
function runsRightwards({ x }) {
  return x.length > 1 && x.every((value, index) => index === 0 || value >= x[index - 1]);
}

/**
 * Mark the points of `lower` that lie within half a stroke of `upper`.
 * @param {Uint8Array} covered
 * @param {Curve} lower
 * @param {Curve} upper
 * @param {number} across strokes for each unit of x
 * @param {number} up strokes for each unit of y
 */
function markCovered(covered, lower, { x, y }, across, up) {
  let [lowest, highest] = [Infinity, -Infinity];
  for (let at = 0; at < y.length; at++) {
    if (y[at] < lowest && y[at] > -Infinity) lowest = y[at];
    if (y[at] > highest && y[at] < Infinity) highest = y[at];
  }
  /** @type {Range} a spike does not cover the part of a taller one that rises above it */
  const reach = [lowest - 0.5 / up, highest + 0.5 / up];
  for (let index = 0, left = 0; index < covered.length; index++) {
    const at = lower.x[index];
    if (at < x[0] || at > x[x.length - 1] || !isInRange(lower.y[index], reach)) continue;
    while (left < x.length - 2 && x[left + 1] < at) left++;
    const run = (x[left + 1] - x[left]) * across;
    const rise = (y[left + 1] - y[left]) * up;
    const area = run * (lower.y[index] - y[left]) * up - rise * (at - x[left]) * across;
    if (4 * area * area < run * run + rise * rise) covered[index] = 1;
  }
}
