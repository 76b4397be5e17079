// Fill the charts of race.py with what the runners have done so far. An axis grows to hold it all.

const raceFilled = (curve, x, y) => ({ ...curve, x: Float64Array.from(x), y: Float64Array.from(y) });

/** The path shows the latest `window` of time, and at least the m that the lanes have in `view`. */
function racePathChart(chart, { clock, runners }, { window, view }) {
  const paths = runners.map((runner) => runner.pathSince(clock - window));
  const low = Math.max(clock - window, ...paths.map((path) => path[0].t));
  const curves = paths.map((path, lane) => raceFilled(chart.curves[lane], path.map(({ t }) => t), path.map(({ m }) => m)));
  const values = [...view, ...curves.flatMap((curve) => [...curve.y])];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return {
    ...chart,
    x: { ...chart.x, low, high: low + 1.03 * window },
    y: { ...chart.y, low: least - 0.06 * (most - least), high: most + 0.06 * (most - least) },
    curves: curves.map((curve) => ({ ...curve, thin: true })).reverse(), // at speed, SDB fills a band that would hide DB
    marks: runners.map((runner, lane) => raceMark(clock, runner.m, curves[lane])),
  };
}

const raceMark = (x, y, { tone }) => ({ x, y, tone, text: "", side: "above", dot: true });

/** Both lanes have one scale, so that the exact curve looks the same in each. */
const raceHistogramChart = (lane) => (chart, { clock, runners, stage: { edges } }) => {
  if (!clock) return chart;
  const heights = runners.map(({ dwell }) => [...dwell].map((time, bin) => time / clock / (edges[bin + 1] - edges[bin])));
  const beyond = runners.map(({ dwell }) => Math.round(100 * dwell.reduce((rest, time) => rest - time / clock, 1)));
  const outline = raceFilled(chart.curves[0], [...edges].flatMap((edge) => [edge, edge]), [0, ...heights[lane].flatMap((y) => [y, y]), 0]);
  const needed = Math.max(...heights.flat()) * (Math.max(...beyond) > 0 ? 1.3 : 1.05); // room for the notice
  const high = chart.y.high * 1.4 ** Math.max(0, Math.ceil(Math.log(needed / chart.y.high) / Math.log(1.4))); // in steps, so that it rests
  const notice = { ...raceMark((chart.x.low + chart.x.high) / 2, high, outline), text: `${beyond[lane]}% lies outside`, side: "below", dot: false };
  return { ...chart, y: { ...chart.y, high }, curves: [outline, chart.curves[1]], marks: beyond[lane] > 0 ? [notice] : [] };
};

function raceErrorChart(chart, { clock, runners }) {
  if (!runners[0].errors.x.length) return chart;
  const now = Math.log10(clock);
  const curves = [...chart.curves];
  runners.forEach(({ errors, error }, lane) => (curves[2 * lane] = raceFilled(curves[2 * lane], [...errors.x, now], [...errors.y, error])));
  const high = Math.max(chart.x.high, Math.ceil(2 * now + 0.5) / 2);
  const values = curves.flatMap(({ x, y }) => [...y].filter((value, index) => Number.isFinite(value) && x[index] <= high));
  return {
    ...chart,
    x: { ...chart.x, high },
    y: { ...chart.y, low: Math.min(chart.y.low, Math.floor(2 * Math.min(...values)) / 2), high: Math.max(chart.y.high, Math.max(...values) + 0.2) },
    curves,
    marks: runners.map((runner, lane) => raceMark(now, runner.error, curves[2 * lane])).filter(({ y }) => Number.isFinite(y)),
  };
}

/** By the key of a chart: (chart, state, { window, view }) → the chart, filled. */
export const RACE_CHARTS = { path: racePathChart, db: raceHistogramChart(0), sdb: raceHistogramChart(1), error: raceErrorChart };
