// Turn a chart into the columns of three Bokeh glyphs, and its labels. Few glyphs, whatever the chart holds, keep a repaint short.
import { coveredStretches, inPaintingOrder } from "./rims.js";
import { colourOf, strokeOf } from "./theme.js";

export const COLUMNS = {
  areas: ["xs", "ys", "colour", "alpha"],
  lines: ["xs", "ys", "colour", "alpha", "width", "dash", "label"],
  points: ["x", "y", "colour", "inside", "size", "marker"],
  texts: ["x", "y", "text", "colour", "align", "baseline", "dx", "dy"],
};

const SIDES = {
  above: ["center", "bottom", 0, -1],
  below: ["center", "top", 0, 1],
  left: ["right", "middle", -1, 0],
  right: ["left", "middle", 1, 0],
};

/** Where to mark ∞: evenly along each run of infinite values that is in view, both ends included. */
function* infiniteMarks({ x, y }, [left, right]) {
  for (let first = y.indexOf(Infinity), last = first; first >= 0; last = first = y.indexOf(Infinity, last + 1)) {
    while (y[last + 1] === Infinity) last += 1;
    const [low, high] = [Math.max(x[first], left), Math.min(x[last], right)];
    const gaps = Math.floor((high - low) / (0.06 * (right - left)));
    for (let index = 0; index <= gaps; index++) yield low + (high - low) * (gaps ? index / gaps : 0.5);
  }
}

export function layersOf(chart, view, theme, frame = { width: 400, height: 300 }) {
  const layers = Object.fromEntries(
    Object.entries(COLUMNS).map(([name, columns]) => [name, Object.fromEntries(columns.map((column) => [column, []]))]));
  const add = (name, ...row) => COLUMNS[name].forEach((column, index) => layers[name][column].push(row[index]));
  const [[left, right], [bottom, top]] = [view.x, view.y];
  const height = top - bottom;
  const dot = theme.stroke * 1.6 + 2.4;

  // A canvas stalls on a dashed line that is 10^300 pixels long, so such a line ends far outside the frame.
  const drawable = (ys) =>
    new Float64Array(ys).map((y) => (Number.isFinite(y) ? Math.min(top + 200 * height, Math.max(bottom - 200 * height, y)) : NaN));
  const label = (x, y, text, colour, [align, baseline, dx, dy]) => {
    const across = (x - left) / (right - left);
    if (align === "center" && Math.abs(across - 0.5) > 0.42) [align, dx] = across < 0.5 ? ["left", -0.5] : ["right", 0.5];
    const room = ((text?.length ?? 0) * 0.55 * theme.textSize + dot) / frame.width;
    if (align === "right" && across < room && 1 - across > room) [align, dx] = ["left", -dx];
    else if (align === "left" && 1 - across < room && across > room) [align, dx] = ["right", -dx];
    if (text) add("texts", x, y, text, colour, align, baseline, dx * dot, dy * dot);
  };
  const hangingLabel = (x, text, colour, leftFrom = 0.6) =>
    label(x, top, text, colour, x - left > leftFrom * (right - left) ? ["right", "top", -0.7, 0.5] : ["left", "top", 0.7, 0.5]);

  const inView = chart.bands.filter((band) => band.high >= left && band.low <= right);
  inView.forEach((band, index) => {
    const [low, high] = [Math.max(band.low, left), Math.min(band.high, right)];
    add("areas", [low, high, high, low], [bottom, bottom, top, top], theme.alert, 0.14);
    for (const edge of [band.low, band.high]) add("lines", [edge, edge], [bottom, top], theme.alert, 0.45, 1, [], "");
    if (index === 0) hangingLabel(high - low > 0.4 * (right - left) ? low : high, band.text, theme.alert);
  });

  for (const rule of chart.rules) {
    const upright = rule.x !== null;
    const [xs, ys] = upright ? [[rule.x, rule.x], [bottom, top]] : [[left, right], [rule.y, rule.y]];
    add("lines", xs, ys, theme.muted, 0.75, theme.stroke / 2, [2, 3], "");
    if (upright) hangingLabel(rule.x, rule.text, theme.muted, 0.3);
    else label(left, rule.y, rule.text, theme.muted, ["left", "bottom", 1, -0.4]);
  }

  // Where curves of several colours are infinite, their triangles stand one below the other.
  const infinite = new Map();
  const heightOfInfinity = (x, colour) => {
    const column = Math.round(((x - left) / (right - left)) * frame.width / dot);
    const colours = infinite.set(column, (infinite.get(column) ?? new Set()).add(colour)).get(column);
    return top - height * (0.025 + ([...colours].indexOf(colour) * (dot + 1)) / frame.height);
  };

  const curves = inPaintingOrder(chart.curves);
  for (const { curve, first, last, depth } of coveredStretches(curves, view, [frame.width / theme.stroke, frame.height / theme.stroke])) {
    const { width, dash } = strokeOf(curve, theme);
    add("lines", curve.x.slice(first, last + 1), drawable(curve.y.slice(first, last + 1)), theme[curve.tone], 1, width * (1 + 1.5 * depth), dash, "");
  }

  for (const curve of curves) {
    const [colour, ys] = [colourOf(curve, theme), drawable(curve.y)];
    const { width, alpha, dash } = strokeOf(curve, theme);
    if (curve.fill) {
      const kept = [...ys.keys()].filter((index) => !Number.isNaN(ys[index]));
      const [xs, floor] = [kept.map((index) => curve.x[index]), 0];
      add("areas", [xs[0], ...xs, xs.at(-1)], [floor, ...kept.map((index) => ys[index]), floor], colour, 0.12);
    }
    if (curve.line) add("lines", curve.x, ys, colour, alpha, width, dash, curve.label);
    const bars = curve.error_bars?.map((side) => drawable(side.map((y) => (y === -Infinity ? bottom : y))));
    for (const x of infiniteMarks(curve, view.x)) add("points", x, heightOfInfinity(x, colour), colour, colour, dot + 1, "triangle");
    curve.x.forEach((x, index) => {
      const y = ys[index];
      if (Number.isNaN(y)) return;
      if (bars) add("lines", [x, x], [bars[0][index], bars[1][index]], colour, 1, theme.stroke * 0.7, [], "");
      const ring = curve.marker === "ring";
      const alone = curve.line && !curve.thin && Number.isNaN(ys[index - 1] ?? NaN) && Number.isNaN(ys[index + 1] ?? NaN);
      const size = ring ? dot * (bars ? 1.15 : 1.7) : curve.line ? dot * 0.75 : dot;
      if (curve.marker || alone) add("points", x, y, colour, ring ? null : colour, size, "circle");
    });
  }

  const covers = (upper, lower) => upper.dot && upper.tone !== lower.tone
    && Math.hypot(((upper.x - lower.x) / (right - left)) * frame.width, ((upper.y - lower.y) / height) * frame.height) < dot / 2;
  for (const [index, mark] of chart.marks.entries()) {
    const size = dot * (chart.marks.slice(index + 1).some((later) => covers(later, mark)) ? 2.5 : 1.55);
    if (mark.dot) add("points", mark.x, mark.y, theme.paper, theme[mark.tone], size, "circle");
    label(mark.x, mark.y, mark.text, theme[mark.tone], SIDES[mark.side]);
  }
  return layers;
}
