// Where one line would cover another, the lower one gets a wider stroke, which shows as a rim on both sides.

/** @import { Curve, View } from "./drawing" */

const SHORTEST_RIM = 12; // in strokes; lines that merely cross need none

/**
 * The stretches of each curve that a later one covers, as [first, last] indices of its points.
 * @param {Curve[]} curves in the order of painting
 * @param {View} view
 * @param {[number, number]} size of the frame, in strokes
 * @returns {[Curve, number, number][]}
 */
export function coveredStretches(curves, view, size) {
  const [across, up] = [size[0] / (view.x[1] - view.x[0]), size[1] / (view.y[1] - view.y[0])];
  const lines = curves.filter((curve) => curve.line && !curve.thin && !curve.held_from && runsRightwards(curve));
  return lines.flatMap((lower, place) => {
    const { x, y } = lower;
    const covered = new Uint8Array(x.length);
    for (const upper of lines.slice(place + 1)) {
      const hides = upper.tone !== lower.tone && (upper.dash === "solid" || upper.dash === lower.dash);
      if (hides) markCovered(covered, lower, upper, across, up);
    }
    /** @type {[Curve, number, number][]} */
    const stretches = [];
    for (let first = covered.indexOf(1), last = first; first >= 0; last = first = covered.indexOf(1, last + 1)) {
      let [length, offZero] = [0, 0];
      for (; covered[last + 1]; last++) {
        length += Math.hypot((x[last + 1] - x[last]) * across, (y[last + 1] - y[last]) * up);
        offZero = Math.max(offZero, Math.abs(y[last]) * up);
      }
      // Tails that have all died away to 0 hide nothing of interest.
      if (length >= SHORTEST_RIM && offZero > 2) stretches.push([lower, first, last]);
    }
    return stretches;
  });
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
  for (let index = 0, left = 0; index < covered.length; index++) {
    const at = lower.x[index];
    if (at < x[0] || at > x[x.length - 1]) continue;
    while (left < x.length - 2 && x[left + 1] < at) left++;
    const [run, rise] = [(x[left + 1] - x[left]) * across, (y[left + 1] - y[left]) * up];
    const area = run * (lower.y[index] - y[left]) * up - rise * (at - x[left]) * across;
    if (Math.abs(area) < 0.5 * Math.hypot(run, rise)) covered[index] = 1;
  }
}
