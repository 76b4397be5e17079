// Legends and colour bars, as HTML and SVG: Bokeh would rebuild its own at every update.
import { el, setAttribute, setText, svgEl } from "./dom.js";
import { legendLabel } from "./hiding.js";
import { formatOn, fromLog10, ticksFor } from "./numbers.js";
import { colourOf, paletteOf, strokeOf } from "./theme.js";

export const heldLast = (curves) => [...curves.filter((curve) => !curve.held_from), ...curves.filter((curve) => curve.held_from)];

/** One entry for each distinct label of a drawing, with the curve that shows its style. */
export function legendEntries({ charts, readings }) {
  const entries = new Map();
  for (const curve of heldLast(charts.flatMap((chart) => chart.curves))) {
    const label = legendLabel(curve);
    const first = entries.get(label);
    if (first && first.curve.tone !== curve.tone) first.curve = { ...first.curve, tone: "muted" };
    if (label && !first) entries.set(label, { label, curve: curve.held_from ? { ...curve, thin: false } : curve, reading: readings[label] ?? "" });
  }
  if (charts.some((chart) => chart.curves.some((curve) => curve.y.includes(Infinity)))) {
    entries.set("∞", { label: "∞", curve: { tone: "muted", marker: "triangle" }, reading: "" });
  }
  return [...entries.values()];
}

export function swatch(curve, theme) {
  const colour = colourOf(curve, theme);
  const parts = [];
  const length = curve.line ? theme.stroke * 9 : theme.stroke * 6;
  if (curve.line) {
    const { width, alpha, dash } = strokeOf(curve, theme);
    parts.push(svgEl("path", {
      d: `M0 0H${length}`, stroke: colour, "stroke-width": width, opacity: alpha, "stroke-dasharray": dash.join(" ") || null,
    }));
  }
  const radius = theme.stroke * 0.8 + 1.4;
  if (curve.marker === "triangle") {
    parts.push(svgEl("path", { d: `M${length / 2} ${-radius * 1.2}l${radius * 1.3} ${radius * 2.2}h${-radius * 2.6}z`, fill: colour }));
  } else if (curve.marker) {
    const ring = curve.marker === "ring";
    parts.push(svgEl("circle", {
      cx: length / 2, r: radius * (ring ? 1.3 : 0.9), fill: ring ? "none" : colour, stroke: colour, "stroke-width": theme.stroke * 0.6,
    }));
  }
  return svgEl("svg", { width: length, height: 16, viewBox: `0 -8 ${length} 16`, "aria-hidden": "true" }, parts);
}

/** Each entry is a button that hides its curves. Entries are updated in place, so that one keeps the focus. */
export function showLegend(list, drawing, theme, hidden, toggle) {
  const entries = legendEntries(drawing);
  while (list.children.length > entries.length) list.lastChild.remove();
  entries.forEach(({ label, curve, reading }, index) => {
    const item = list.children[index] ?? list.appendChild(el("li"));
    const style = [label === "∞", theme.stroke, colourOf(curve, theme), curve.marker, curve.line, curve.dash, curve.thin].join();
    if (item.cwStyle !== style) {
      const parts = [swatch(curve, theme), el("span"), el("b")];
      item.replaceChildren(label === "∞" ? el("span", {}, parts)
        : el("button", { type: "button", title: "Hide or show this curve", onclick: () => toggle(item.cwLabel) }, parts));
    }
    Object.assign(item, { cwStyle: style, cwLabel: label });
    const entry = item.firstChild;
    setText(entry.children[1], label);
    setText(entry.children[2], reading);
    if (label !== "∞") setAttribute(entry, "aria-pressed", !hidden.has(label));
  });
}

/** A colour bar `width` pixels wide, with its ticks and its label. */
export function colourBar(heatmap, theme, width) {
  const { scale, exponent } = heatmap;
  const { textSize } = theme;
  const text = (x, y, content) =>
    svgEl("text", { x, y, fill: theme.muted, "font-size": textSize, "text-anchor": "middle" }, content);
  const [left, length] = [2 * textSize, width - 4 * textSize];
  const cells = paletteOf(heatmap, theme, 64).map((fill, index) =>
    svgEl("rect", { x: left + (index * length) / 64, y: 2, width: length / 64 + 0.7, height: 8, fill }));
  const ticks = [...ticksFor(scale.log, scale.low, scale.high, length / (5 * textSize))].map(([tick, label]) =>
    text(left + ((tick - scale.low) / (scale.high - scale.low)) * length, 12 + textSize, label));
  const label = text(width / 2, 15 + 2.1 * textSize, exponent ? `${scale.label}, in units of ${fromLog10(exponent)}` : scale.label);
  return svgEl("svg", { width, height: 19 + 2.2 * textSize, "aria-hidden": "true" }, cells, ticks, label);
}

export function formatCell({ scale, exponent }, z) {
  return scale.log ? formatOn(scale, z) : (z < 0 ? "−" : "") + fromLog10(Math.log10(Math.abs(z)) + exponent);
}
