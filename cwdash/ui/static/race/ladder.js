// What a small system shows under its walker: the ladder of states with its rates.
import { svgEl } from "../dom.js";

const RACE_COPY_CLASSES = ["cw-race-plus", "cw-race-minus"];

export const racePolyline = (points) => points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** A filled arrow from one point towards another, which leaves `gap` free at each end. */
function raceArrow([x0, y0], [x1, y1], gap, width, kind) {
  const length = Math.hypot(x1 - x0, y1 - y0) - gap;
  const head = Math.min(3 + 1.1 * width, 0.6 * (length - gap));
  const [shaft, wing] = [width / 2, width / 2 + 0.42 * head];
  return svgEl("path", {
    class: kind,
    d: `M${gap} ${shaft}H${length - head}V${wing}L${length} 0L${length - head} ${-wing}V${-shaft}H${gap}z`,
    transform: `translate(${x0} ${y0}) rotate(${(Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI})`,
  });
}

/** The states at the heights `rows`, one for DB and two for SDB, and an arrow as thick as its rate for each move. */
export function raceLadder({ m, flips, turns }, x, rows, em) {
  const spacing = Math.min(...m.slice(1).map((next, site) => x(next) - x(m[site])));
  const radius = Math.min(0.28 * em, spacing / 6);
  const fastest = Math.max(...[...flips, ...turns].flatMap((rates) => [...rates]));
  const arrow = (from, to, rate, kind) =>
    rate > 0 && raceArrow(from, to, radius + 1.5, 0.5 + (Math.min(0.45 * em, spacing / 5) * rate) / fastest, kind);
  const rails = rows.length === 2 ? rows : [rows[0] - 0.5 * em, rows[0] + 0.5 * em];
  return [...m].flatMap((here, site) => [
    ...[1, -1].flatMap((step, copy) => [
      arrow([x(here), rails[copy]], [x(m[site + step]), rails[copy]], flips[copy][site], RACE_COPY_CLASSES[copy]),
      rows.length === 2 && arrow([x(here), rows[copy]], [x(here), rows[1 - copy]], turns[copy][site], "cw-race-rung"),
    ]),
    ...rows.map((y) => svgEl("circle", { class: "cw-race-state", cx: x(here), cy: y, r: radius })),
  ]).filter(Boolean);
}
