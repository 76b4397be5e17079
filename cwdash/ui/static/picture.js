// A panel as one picture for a slide: its title, settings, charts and legend, as SVG or as PNG.
import { el, scriptParts, svgEl } from "./dom.js";
import { Figure } from "./figure.js";
import { colourBar, legendEntries, swatch } from "./legend.js";

const [WIDTH, HEIGHT, MARGIN] = [1280, 720, 36];

export async function pictureOf({ title, settings, drawing, views, theme: pageTheme }) {
  const theme = { ...pageTheme, stroke: 3.2, textSize: 17, font: "Inter, Helvetica, Arial, sans-serif" };
  const text = (x, y, content, size, more = {}) =>
    svgEl("text", { x, y, "font-size": size, fill: theme.ink, ...more }, scriptParts(content).map(([part, tag]) =>
      tag ? svgEl("tspan", { "baseline-shift": tag === "sub" ? "sub" : "super", "font-size": "70%" }, part) : part));
  const at = (x, y, ...children) => svgEl("g", { transform: `translate(${x} ${y})` }, children);
  const centred = { "text-anchor": "middle" };

  const ruler = el("canvas").getContext("2d");
  const widthOf = (content, size) => {
    ruler.font = `${size}px ${theme.font}`;
    return ruler.measureText(scriptParts(content).map(([part]) => part).join("")).width;
  };
  /** SVG breaks no line by itself. These end at a comma. */
  const wrapped = (content, size, width) => content.split("\n").filter(Boolean).flatMap((paragraph) => {
    const [first, ...parts] = paragraph.split(/(?<=,)/);
    const lines = [first];
    for (const part of parts) lines.push(widthOf(lines.at(-1) + part, size) > width ? part : lines.pop() + part);
    return lines;
  });

  const legend = [];
  let [x, rows] = [0, 1];
  for (const { label, curve, reading } of legendEntries(drawing)) {
    const content = reading ? `${label}: ${reading}` : label;
    const width = 70 + widthOf(content, 19);
    if (x + width > WIDTH - 2 * MARGIN) [x, rows] = [0, rows + 1];
    legend.push(at(x, rows * 28, at(0, -14, swatch(curve, theme)), text(38, 0, content, 19)));
    x += width;
  }

  const shares = drawing.charts.reduce((sum, chart) => sum + chart.width, 0);
  const widths = drawing.charts.map((chart) => Math.floor(((WIDTH - 2 * MARGIN) * chart.width) / shares) - 34);
  const settingsLines = wrapped(settings, 18, WIDTH - 2 * MARGIN);
  const subtitles = drawing.charts.map((chart, index) => wrapped(chart.subtitle, 14, widths[index] + 24));
  const subtitleHeight = 22 * Math.max(...subtitles.map((lines) => lines.length));
  const has = (name) => drawing.charts.some((chart) => chart[name]);
  const top = 76 + 24 * settingsLines.length + (has("title") ? 28 : 0) + subtitleHeight;
  const bottom = HEIGHT - 24 - rows * 28;
  const height = bottom - top - 34 - (has("heatmap") ? 58 : 0);
  const charts = [];
  let left = MARGIN;
  for (const [index, chart] of drawing.charts.entries()) {
    const width = widths[index];
    const middle = width / 2 + 24;
    charts.push(at(left + 28, top,
      await figureAsSvg(chart, views[index], theme, [width, height]),
      text(middle, -8 - subtitleHeight, chart.title, 20, { ...centred, "font-weight": 600 }),
      subtitles[index].map((line, row) => text(middle, 14 - subtitleHeight + 22 * row, line, 14, { ...centred, fill: theme.muted })),
      text(middle, height + 22, chart.x.label, 19, centred),
      text(-height / 2, -8, chart.y.label, 19, { ...centred, transform: "rotate(-90)" }),
      chart.heatmap && at(0, height + 34, colourBar(chart.heatmap, theme, width))));
    left += width + 34;
  }

  const svg = svgEl("svg", { width: WIDTH, height: HEIGHT, viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-family": theme.font },
    svgEl("title", {}, title),
    svgEl("rect", { width: WIDTH, height: HEIGHT, fill: theme.paper }),
    text(MARGIN, 50, title, 30, { "font-weight": 650 }),
    text(WIDTH - MARGIN, 50, drawing.headline, 22, { "text-anchor": "end" }),
    settingsLines.map((line, row) => text(MARGIN, 80 + 24 * row, line, 18, { fill: theme.muted })),
    charts, at(MARGIN, bottom, legend));
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

async function figureAsSvg(chart, view, theme, size) {
  const host = document.body.appendChild(el("div", { style: "position:fixed;left:-9999px;top:0", inert: true }));
  const figure = new Figure(host, theme, size, "svg");
  try {
    await figure.draw(chart, view);
    const markup = figure.view.export("svg").ctx.get_serialized_svg(true);
    return new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  } finally {
    await figure.remove();
    host.remove();
  }
}

export async function rasterize(svg, scale = 2) {
  const image = el("img", { src: URL.createObjectURL(svg) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const canvas = el("canvas", { width: WIDTH * scale, height: HEIGHT * scale });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}
