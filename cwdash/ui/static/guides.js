// A chart's grid, axes and labels, as two small extensions of Bokeh. Its own would choose and measure every text again at
// each paint, which takes longer than the curves do.

/**
 * @import { Frame, View } from "./drawing"
 * @typedef {{ grid: string, line: string, muted: string, font: string, textSize: number }} GuideTheme
 * @typedef {{ x: Map<number, string>, y: Map<number, string> }} Ticks each one's label, by its place
 * @typedef {Record<"x" | "y" | "dx" | "dy", number[]> & Record<"text" | "colour", string[]>} PlacedTexts
 * @typedef {PlacedTexts & { align: CanvasTextAlign[], baseline: CanvasTextBaseline[] }} Texts
 * @typedef {{ theme: GuideTheme, frame: Frame, margins: { right: number }, ranges: View }} Framed
 * @typedef {Framed & { ticks: Ticks, texts: Texts }} Guided
 */

const TICK_LENGTH = 4;
const LABEL_DISTANCE = TICK_LENGTH + 3;

/**
 * @param {any} Bokeh
 * @param {Guided} figure which is read at every paint
 */
export function guidesOf(Bokeh, figure) {
  /** @type {(level: string, paint: (context: CanvasRenderingContext2D, figure: Guided) => void) => unknown} */
  const guide = (level, paint) => {
    const model = new Bokeh.Grid({ level });
    model.default_view = class extends model.default_view {
      /** @param {CanvasRenderingContext2D} context */
      _paint(context) {
        paint(context, figure);
      }
    };
    return model;
  };
  return { grid: guide("underlay", paintGrid), axes: guide("guide", paintAxes) };
}

/** @type {(figure: Guided, axis: "x" | "y", value: number) => number} */
function pixelOf({ frame, ranges }, axis, value) {
  const share = (value - ranges[axis][0]) / (ranges[axis][1] - ranges[axis][0]);
  return axis === "x" ? frame.left + share * frame.width : frame.top + (1 - share) * frame.height;
}

/** @type {(figure: Guided) => { at: number, label: string }[][]} across, and up */
const placedTicks = (figure) =>
  /** @type {const} */ (["x", "y"]).map((axis) =>
    [...figure.ticks[axis]].map(([tick, label]) => ({ at: Math.round(pixelOf(figure, axis, tick)), label })),
  );

/** @type {(context: CanvasRenderingContext2D, colour: string, segments: number[][]) => void} */
function strokeSegments(context, colour, segments) {
  context.beginPath();
  for (const [x0, y0, x1, y1] of segments) {
    context.moveTo(x0, y0);
    context.lineTo(x1, y1);
  }
  context.strokeStyle = colour;
  context.stroke();
}

/** @type {(context: CanvasRenderingContext2D, figure: Guided) => void} */
function paintGrid(context, figure) {
  const { left, top, width, height } = figure.frame;
  const [xs, ys] = placedTicks(figure);
  strokeSegments(context, figure.theme.grid, [
    ...xs.map(({ at }) => [at, top, at, top + height]),
    ...ys.map(({ at }) => [left, at, left + width, at]),
  ]);
}

/** @type {(context: CanvasRenderingContext2D, figure: Guided) => void} */
function paintAxes(context, figure) {
  const { theme, frame, margins } = figure;
  const [left, right, bottom] = [frame.left, frame.left + frame.width, frame.top + frame.height];
  const [xs, ys] = placedTicks(figure);
  strokeSegments(context, theme.line, [
    [left, frame.top, left, bottom],
    [left, bottom, right, bottom],
    ...xs.map(({ at }) => [at, bottom, at, bottom + TICK_LENGTH]),
    ...ys.map(({ at }) => [left - TICK_LENGTH, at, left, at]),
  ]);

  // Bokeh never clears the canvas's top row or left column, so no label may touch them.
  Object.assign(context, { font: `${theme.textSize}px ${theme.font}`, fillStyle: theme.muted });
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  for (const { at, label } of ys) {
    context.fillText(label, left - LABEL_DISTANCE, Math.max(at, theme.textSize / 2 + 2), left - LABEL_DISTANCE - 2);
  }
  Object.assign(context, { textAlign: "center", textBaseline: "top" });
  xs.forEach(({ at, label }, index) => {
    const farthest = index < xs.length - 1 ? at : right + margins.right - context.measureText(label).width / 2;
    context.fillText(label, Math.min(at, farthest), bottom + LABEL_DISTANCE + 1);
  });
  if (figure.texts.text.length) paintTexts(context, figure);
}

/** @type {(context: CanvasRenderingContext2D, figure: Guided) => void} */
function paintTexts(context, figure) {
  const { frame, texts } = figure;
  context.beginPath();
  context.rect(frame.left, frame.top, frame.width, frame.height);
  context.clip();
  texts.text.forEach((text, at) => {
    const [x, y] = [pixelOf(figure, "x", texts.x[at]) + texts.dx[at], pixelOf(figure, "y", texts.y[at]) + texts.dy[at]];
    Object.assign(context, {
      fillStyle: texts.colour[at],
      textAlign: texts.align[at],
      textBaseline: texts.baseline[at],
    });
    if (Number.isFinite(x + y)) context.fillText(text, x, y);
  });
}
