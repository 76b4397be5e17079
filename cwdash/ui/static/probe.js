// Read values off a chart, with the pointer or the keyboard, and zoom it.
import { el, rich } from "./dom.js";
import { formatCell, heldLast, swatch } from "./legend.js";
import { formatOn, formatPlace } from "./numbers.js";

function nearestIndex(values, wanted) {
  let best = 0;
  values.forEach((value, index) => {
    if (Math.abs(value - wanted) < Math.abs(values[best] - wanted)) best = index;
  });
  return best;
}

export class Probe {
  /** `owner` is a ChartView. Places are shares of its frame: [0, 0] is the bottom left. */
  constructor(owner, surface) {
    Object.assign(this, { owner, surface, at: null, anchor: null });
    this.cursor = el("div", { class: "cw-cursor", hidden: true });
    this.tip = el("div", { class: "cw-tip", hidden: true });
    this.spoken = el("div", { class: "cw-unseen", "aria-live": "polite" });
    surface.append(this.cursor, this.tip);
    surface.after(this.spoken);
    const on = (type, handler, options) => surface.addEventListener(type, (event) => owner.figure && handler(event), options);
    on("pointermove", (event) => this.#moveTo(this.#place(event)));
    on("pointerdown", (event) => this.#press(event));
    on("pointerup", (event) => this.#release(this.#place(event)));
    on("pointerleave", (event) => event.pointerType === "mouse" && this.#moveTo(null));
    on("pointercancel", () => this.#cancel());
    on("blur", () => this.#cancel());
    on("dblclick", () => owner.zoomTo(null));
    on("keydown", (event) => this.#key(event));
    on("wheel", (event) => {
      if (!event.ctrlKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      this.#zoomBy(Math.exp(Math.sign(event.deltaY) * 0.15), this.#place(event));
    }, { passive: false });
  }

  refresh() {
    this.cursor.hidden = this.tip.hidden = !this.at;
    if (!this.at) return;
    const { left, top, width, height } = this.owner.figure.frame;
    const box = this.anchor && this.#box(this.at);
    const { x, rows } = this.#read();
    const across = (x - this.owner.view.x[0]) / (this.owner.view.x[1] - this.owner.view.x[0]);
    const [xs, ys] = box ?? [[across, across], [0, 1]];
    Object.assign(this.cursor.style, {
      left: `${left + xs[0] * width}px`, width: `${(xs[1] - xs[0]) * width}px`,
      top: `${top + (1 - ys[1]) * height}px`, height: `${(ys[1] - ys[0]) * height}px`,
    });
    this.cursor.hidden = !box && (across < 0 || across > 1);
    this.tip.hidden = Boolean(box);
    this.tip.replaceChildren(...rows.flatMap(([curve, label, value]) => [
      el("span", {}, curve && swatch(curve, this.owner.theme), el("span", {}, rich(label))), el("b", {}, value)]));
    const [pointer, origin] = [left + this.at[0] * width, this.surface.getBoundingClientRect().left];
    const fitsRight = origin + pointer + 14 + this.tip.offsetWidth < document.documentElement.clientWidth;
    this.tip.style.left = `${fitsRight ? pointer + 14 : Math.max(-origin, pointer - 14 - this.tip.offsetWidth)}px`;
  }

  #value(place) {
    const { x, y } = this.owner.view;
    return [x[0] + place[0] * (x[1] - x[0]), y[0] + place[1] * (y[1] - y[0])];
  }

  /** Only computed points are shown, never an interpolation; one that lies elsewhere says where. */
  #read(at = this.at) {
    const { chart, view } = this.owner;
    const [x, y] = this.#value(at);
    const coordinate = (axis, value) => [null, axis.label, (axis === chart.x || chart.heatmap ? formatPlace : formatOn)(axis, value, 5)];
    if (chart.heatmap) {
      const { heatmap } = chart;
      const [i, j] = [nearestIndex(heatmap.x, x), nearestIndex(heatmap.y, y)];
      const cell = [null, heatmap.scale.label, formatCell(heatmap, heatmap.z[j * heatmap.x.length + i])];
      return { x: heatmap.x[i], y: heatmap.y[j], rows: [coordinate(chart.x, heatmap.x[i]), coordinate(chart.y, heatmap.y[j]), cell] };
    }
    const curves = heldLast(chart.curves).filter((curve) => curve.x.length && !curve.decoration);
    const distance = (curve, index) =>
      Math.hypot((curve.x[index] - x) / (view.x[1] - view.x[0]), (curve.y[index] - y) / (view.y[1] - view.y[0]));
    if (curves.length && curves.every((curve) => !curve.line)) {
      const points = curves.flatMap((curve) => [...curve.x.keys()].map((index) => [curve, index]));
      const [curve, index] = points.reduce((best, next) => (distance(...next) < distance(...best) ? next : best));
      return { x: curve.x[index], y: curve.y[index], rows: [[curve, curve.label, ""], coordinate(chart.x, curve.x[index]), coordinate(chart.y, curve.y[index])] };
    }
    const lead = curves.length ? curves[0].x[nearestIndex(curves[0].x, x)] : x;
    const heights = [];
    const rows = curves.flatMap((curve) => {
      const offsetOf = (index, from) => Math.abs(curve.x[index] - from) / (view.x[1] - view.x[0]);
      const atLead = nearestIndex(curve.x, lead);
      const shares = offsetOf(atLead, lead) <= 1e-9;
      const index = shares ? atLead : nearestIndex(curve.x, x);
      if (Number.isNaN(curve.y[index]) || Math.min(offsetOf(index, lead), offsetOf(index, x)) > 0.06) return [];
      if (Number.isFinite(curve.y[index])) heights.push(curve.y[index]);
      const where = shares ? "" : ` at ${formatPlace(chart.x, curve.x[index])}`;
      return [[curve, curve.label + where, formatOn(chart.y, curve.y[index])]];
    });
    return { x: lead, y: heights[nearestIndex(heights, y)] ?? y, rows: [coordinate(chart.x, lead), ...rows] };
  }

  /** The keyboard points at no height of its own, so it zooms about the value that it reads, if that is in view. */
  #placeOfReading(at) {
    const [reading, { view }] = [this.#read(at), this.owner];
    const place = ["x", "y"].map((axis) => (reading[axis] - view[axis][0]) / (view[axis][1] - view[axis][0]));
    return place.every((share) => share >= 0 && share <= 1) ? place : at;
  }

  #place(event) {
    const bounds = this.surface.getBoundingClientRect();
    const { left, top, width, height } = this.owner.figure.frame;
    const place = [(event.clientX - bounds.left - left) / width, 1 - (event.clientY - bounds.top - top) / height];
    return place.map((share) => Math.min(1, Math.max(0, share)));
  }

  #moveTo(place) {
    this.at = place;
    this.refresh();
  }

  #cancel() {
    this.anchor = null;
    this.#moveTo(null);
  }

  #press(event) {
    if (event.button !== 0) return;
    this.anchor = this.#place(event);
    this.surface.setPointerCapture(event.pointerId);
    this.#moveTo(this.anchor);
  }

  /** The dragged box as [xs, ys], or null for a click. A flat drag keeps the whole height. */
  #box(place) {
    const [xs, ys] = [0, 1].map((axis) => [this.anchor[axis], place[axis]].sort((a, b) => a - b));
    const [wide, tall] = [xs, ys].map(([low, high]) => high - low > 0.035);
    return wide || tall ? [wide ? xs : [0, 1], tall ? ys : [0, 1]] : null;
  }

  #release(place) {
    if (!this.anchor) return;
    const box = this.#box(place);
    this.anchor = null;
    if (box) this.#zoomToShares(...box);
    else this.#pick();
    this.refresh();
  }

  #pick() {
    if (this.at && this.owner.chart.heatmap?.sets) this.owner.pick(this.#read());
  }

  #zoomToShares(xs, ys) {
    const [low, high] = [0, 1].map((end) => this.#value([xs[end], ys[end]]));
    this.owner.zoomTo({ x: [low[0], high[0]], y: [low[1], high[1]] });
  }

  #zoomBy(factor, about) {
    this.#zoomToShares(...about.map((share) => [share - share * factor, share + (1 - share) * factor]));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const at = this.at ?? [0.5, 0.5];
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
    const zoom = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (move) {
      this.#moveTo(at.map((share, axis) => Math.min(1, Math.max(0, share + move[axis] * (event.shiftKey ? 0.1 : 0.02)))));
      this.spoken.textContent = [...this.tip.children].map((cell) => cell.textContent).join(", ");
    } else if (zoom) this.#zoomBy(zoom, this.#placeOfReading(at));
    else if (event.key === "0" || (event.key === "Escape" && this.owner.zoom)) this.owner.zoomTo(null);
    else if (event.key === "Enter") this.#pick();
    else return;
    event.preventDefault();
  }
}
