// The values that a handle can give its setting.

/** @import { NumberParameter } from "./drawing" */

/** @type {(value: number, step: number, parameter: NumberParameter) => number} */
const onGrid = (value, step, { low, high }) =>
  Math.min(high, Math.max(low, Number((Math.round(value / step) * step).toPrecision(12)))) + 0;

/**
 * The value nearest to the pointer: a multiple of the slider's step, or of a tenth of it and so on in a close view.
 * @param {number} value
 * @param {NumberParameter} parameter
 * @param {number} perPixel
 */
export function draggedValue(value, parameter, perPixel) {
  let { step } = parameter;
  while (step > 8 * Math.abs(perPixel) && step > 1e-9) step /= 10;
  return onGrid(value, step, parameter);
}

/**
 * The value `count` key presses on. At most 200 presses cross the whole range.
 * @param {number} value
 * @param {NumberParameter} parameter
 * @param {number} count
 */
export function steppedValue(value, parameter, count) {
  const { low, high, step } = parameter;
  return onGrid(value + count * step * Math.ceil((high - low) / step / 200 - 1e-9), step, parameter);
}
