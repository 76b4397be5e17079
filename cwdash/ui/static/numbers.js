// Numbers and ticks. A log axis holds base-10 logarithms, so that it can reach 10^3000.

const minus = (text) => text.replace("-", "−");
const raised = (exponent) => [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");

export function fromLog10(log, digits = 4) {
  if (!Number.isFinite(log)) return log > 0 ? "∞" : log < 0 ? "0" : "–";
  let exponent = Math.floor(log);
  let mantissa = Number((10 ** (log - exponent)).toPrecision(digits));
  if (mantissa >= 10) [mantissa, exponent] = [1, exponent + 1];
  if (exponent >= -3 && exponent < 5) return String(Number(`${mantissa}e${exponent}`));
  return `${mantissa === 1 ? "" : `${mantissa}×`}10${raised(exponent)}`;
}

export function formatNumber(value, digits = 4) {
  return (value < 0 ? "−" : "") + fromLog10(Math.log10(Math.abs(value)), digits);
}

export const formatOn = (axis, value, digits) => (axis.log ? fromLog10 : formatNumber)(value, digits);

/** A place on an axis, whose digits count from the first in which the two ends differ. */
export function formatPlace(axis, value, digits = 4, fewest = 1) {
  const shared = axis.log ? 0 : Math.floor(Math.log10(Math.abs(value) / (axis.high - axis.low)));
  return formatOn(axis, value, Math.min(13, Math.max(digits + Math.max(shared || 0, 0), fewest)));
}

/** It keeps every digit before the point, or it would name another site. */
export const formatPosition = ([low, high], m, digits) => formatPlace({ low, high }, m, digits, Math.abs(m).toFixed(0).length);

function roundTicks(low, high, count, smallestStep = 0) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(smallestStep, unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * 0.8));
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.max(0, Math.min(50, Math.floor(high / step + 1e-9) - first + 1));
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** About `count` ticks from low to high, as a map from place to label. */
export function ticksFor(log, low, high, count) {
  if (!log) return labelled(roundTicks(low, high, count), formatNumber);
  if (high - low > 2.2) {
    const decades = roundTicks(low, high, count, 1);
    const short = low > -3.5 && high < 4.5;
    return new Map(decades.map((tick) => [tick, short || tick === 0 || tick === 1 ? fromLog10(tick) : `10${raised(tick)}`]));
  }
  const base = Math.floor(low);
  const mantissas = high - low > 0.9
    ? [1, 10, 100, 1000].flatMap((decade) => (high - low > count / 3 ? [1, 3] : [1, 2, 5]).map((each) => each * decade))
    : roundTicks(10 ** (low - base), 10 ** (high - base), count);
  const ticks = mantissas.map((each) => base + Math.log10(each)).filter((tick) => tick >= low && tick <= high);
  return labelled(ticks, fromLog10);
}

/** With the fewest digits that are true of every tick. */
function labelled(ticks, format) {
  const largest = Math.max(...ticks.map(Math.abs));
  const spacing = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : largest;
  const digits = format === fromLog10 ? -Math.log10(spacing) + 2 : Math.log10(largest / spacing) + 2;
  return new Map(ticks.map((tick) => [tick, minus(format(tick, Math.min(15, Math.max(2, Math.ceil(digits) || 2))))]));
}
