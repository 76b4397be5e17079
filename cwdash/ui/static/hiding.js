// A click on a legend entry hides its curves.

/** @import { Chart, Curve } from "./drawing" */

/** @param {Curve} curve */
export const legendLabel = (curve) => curve.legend ?? curve.label;

/**
 * The chart less the curves of these legend entries, their held references and the marks in their colour.
 * @param {Chart} chart
 * @param {Set<string>} hidden
 * @returns {Chart}
 */
export function withoutHidden(chart, hidden) {
  if (!hidden.size) return chart;
  const curves = chart.curves.filter((curve) => !hidden.has(legendLabel(curve)) && !hidden.has(curve.held_from ?? ""));
  /** @type {(among: Curve[], tone: string) => boolean} */
  const has = (among, tone) => among.some((curve) => curve.tone === tone && !curve.held_from);
  return { ...chart, curves, marks: chart.marks.filter(({ tone }) => has(curves, tone) || !has(chart.curves, tone)) };
}
