// A chart's grid and axes, as two small extensions of Bokeh. Its own would choose and measure the ticks again at every
// paint, which takes longer than the curves do.

/**
 * @import { Frame, View } from "./drawing"
 * @typedef {{ grid: string, line: string, muted: string, font: string, textSize: number }} GuideTheme
 * @typedef {{ x: Map<number, string>, y: Map<number, string> }} Ticks each one's label, by its place
 * @typedef {{ theme: GuideTheme, frame: Frame, ranges: View, ticks: Ticks }} Guided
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

/**
 * The pixel and the label of each tick.
 * @param {Guided} figure
 */
function placedTicks({ frame, ranges, ticks }) {
  /** @type {(axis: "x" | "y", start: number, length: number) => { at: number, label: string }[]} */
  const along = (axis, start, length) => {
    const [low, high] = ranges[axis];
    return [...ticks[axis]].map(([tick, label]) => ({
      at: Math.round(start + ((tick - low) / (high - low)) * length),
      label,
    }));
  };
  return { xs: along("x", frame.left, frame.width), ys: along("y", frame.top + frame.height, -frame.height) };
}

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
  const { xs, ys } = placedTicks(figure);
  strokeSegments(context, figure.theme.grid, [
    ...xs.map(({ at }) => [at, top, at, top + height]),
    ...ys.map(({ at }) => [left, at, left + width, at]),
  ]);
}

/** @type {(context: CanvasRenderingContext2D, figure: Guided) => void} */
function paintAxes(context, figure) {
  const { theme, frame } = figure;
  const [left, right, bottom] = [frame.left, frame.left + frame.width, frame.top + frame.height];
  const { xs, ys } = placedTicks(figure);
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
    const farthest = index < xs.length - 1 ? at : right + theme.textSize - context.measureText(label).width / 2;
    context.fillText(label, Math.min(at, farthest), bottom + LABEL_DISTANCE + 1);
  });
}
