// The grips on a chart. Each is a slider for one setting, moved by pointer, touch or arrow keys.
import { el, setAttribute } from "./dom.js";
import { formatPosition } from "./numbers.js";
import { draggedValue, steppedValue } from "./steps.js";

/**
 * @import { Frame, Handle, NumberParameter, Values, View } from "./drawing"
 * @typedef {object} HandledPage
 * @property {Values} values
 * @property {(values: Values) => void} set
 * @property {{ parameters: Record<string, NumberParameter & { each?: NumberParameter }> }} layout
 * @typedef {{ page: HandledPage, view: View, freeze: (frozen: boolean) => void }} HandledChart
 */

/** @type {Record<string, number | undefined>} */
const HANDLE_KEYS = {
  ArrowLeft: -1,
  ArrowDown: -1,
  ArrowRight: 1,
  ArrowUp: 1,
  PageDown: -10,
  PageUp: 10,
  Home: -1000,
  End: 1000,
};

export class Handles {
  /** @type {Map<string, Grip>} */
  #grips = new Map();
  #owner;
  /** @type {HTMLElement} */
  el = el("div", { class: "cw-handles" });

  /** @param {HandledChart} owner */
  constructor(owner) {
    this.#owner = owner;
  }

  /**
   * @param {Handle[]} handles
   * @param {Frame} frame
   */
  show(handles, frame) {
    const movable = handles.filter(({ sets, unit }) => unit && sets in this.#owner.page.layout.parameters);
    const wanted = new Map(movable.map((handle) => [`${handle.sets} ${handle.entry}`, handle]));
    for (const [key, grip] of this.#grips) {
      if (wanted.has(key)) continue;
      grip.remove();
      this.#grips.delete(key);
    }
    for (const [key, handle] of wanted) {
      const grip = this.#grips.get(key) ?? new Grip(this.#owner, handle, frame);
      if (!this.#grips.has(key)) this.el.append(grip.el);
      this.#grips.set(key, grip);
      grip.show(handle, frame);
    }
  }
}

class Grip {
  #owner;
  #handle;
  #frame;
  /** @type {{ pointer: number, from: number, value: number } | null} where a drag began, and what it has set */
  #drag = null;

  /**
   * @param {HandledChart} owner
   * @param {Handle} handle
   * @param {Frame} frame
   */
  constructor(owner, handle, frame) {
    this.#owner = owner;
    this.#handle = handle;
    this.#frame = frame;
    /** @type {HTMLElement} */
    this.el = el("div", {
      class: "cw-handle",
      role: "slider",
      tabindex: 0,
      title: `Drag ${handle.text}`,
      "data-sets": handle.sets,
      "data-on-axis": handle.y === null,
      "aria-label": `Move ${handle.text}`,
      "aria-orientation": handle.along === "x" ? "horizontal" : "vertical",
      "aria-valuemin": this.#parameter.low,
      "aria-valuemax": this.#parameter.high,
      style: `color:var(--cw-${handle.tone})`,
    });
    this.el.addEventListener("pointerdown", (event) => this.#press(event));
    this.el.addEventListener("pointermove", (event) => this.#move(event));
    this.el.addEventListener("lostpointercapture", () => this.#release());
    this.el.addEventListener("keydown", (event) => this.#key(event));
  }

  /**
   * @param {Handle} handle
   * @param {Frame} frame
   */
  show(handle, frame) {
    this.#handle = handle;
    this.#frame = frame;
    this.#place();
  }

  remove() {
    this.#release();
    this.el.remove();
  }

  get #parameter() {
    const parameter = this.#owner.page.layout.parameters[this.#handle.sets];
    return parameter.each ?? parameter;
  }

  /** The value at which it is drawn. */
  get #drawn() {
    const { along, zero, unit } = this.#handle;
    return ((this.#handle[along] ?? 0) - zero) / unit;
  }

  /** The setting, which may be ahead of the drawing, or between two sites of a chain. */
  get #value() {
    const { sets, entry, also } = this.#handle;
    const { values } = this.#owner.page;
    if (Object.entries(also).some(([key, choice]) => values[key] !== choice)) return this.#drawn;
    const value = values[sets];
    return Number(Array.isArray(value) ? value[entry ?? 0] : value);
  }

  #place() {
    const { along, zero, unit } = this.#handle;
    const { view } = this.#owner;
    const point = { x: this.#handle.x, y: this.#handle.y ?? view.y[0] };
    if (this.#drag) point[along] = zero + unit * this.#drag.value;
    const shares = /** @type {const} */ (["x", "y"]).map(
      (axis) => (point[axis] - view[axis][0]) / (view[axis][1] - view[axis][0]),
    );
    // One that is in use waits at the edge of the frame.
    const outside = shares.some((share) => !(share >= 0 && share <= 1));
    const hidden = outside && !this.#drag && document.activeElement !== this.el;
    if (this.el.hidden !== hidden) this.el.hidden = hidden;
    const [across, up] = shares.map((share) => Math.min(1, Math.max(0, share)));
    const { left, top, width, height } = this.#frame;
    this.el.style.translate = `${left + across * width}px ${top + (1 - up) * height}px`;
    setAttribute(this.el, "aria-valuenow", Number(this.#drawn.toPrecision(6)));
    setAttribute(this.el, "aria-valuetext", formatPosition(view[along], point[along], 3));
  }

  /** @param {PointerEvent} event */
  #pointer(event) {
    return this.#handle.along === "x" ? event.clientX : -event.clientY;
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0) return;
    this.el.setPointerCapture(event.pointerId);
    this.#drag = { pointer: this.#pointer(event), from: this.#drawn, value: this.#drawn };
    this.#owner.freeze(true);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    if (!this.#drag) return;
    const { along, unit } = this.#handle;
    const [low, high] = this.#owner.view[along];
    const perPixel = (high - low) / this.#frame[along === "x" ? "width" : "height"] / unit;
    const pixels = this.#pointer(event) - this.#drag.pointer;
    const isClick = Math.abs(pixels) < 2 && this.#drag.value === this.#drag.from;
    const value = draggedValue(this.#drag.from + pixels * perPixel, this.#parameter, perPixel);
    if (isClick || value === this.#drag.value) return;
    this.#drag.value = value;
    this.#place();
    this.#set(value);
  }

  #release() {
    if (!this.#drag) return;
    this.#drag = null;
    this.#owner.freeze(false);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const count = HANDLE_KEYS[event.key];
    if (!count || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const presses = count * Math.sign(this.#handle.unit) * (event.shiftKey ? 10 : 1);
    this.#set(steppedValue(this.#value, this.#parameter, presses));
  }

  /** @param {number} value */
  #set(value) {
    const { sets, entry, also } = this.#handle;
    const { page } = this.#owner;
    const old = page.values[sets];
    page.set({ ...also, [sets]: Array.isArray(old) ? old.map((each, at) => (at === entry ? value : each)) : value });
  }
}
