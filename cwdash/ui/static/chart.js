// One chart on the page: its titles, its Bokeh figure, its zoom and its text alternative.
import { el, plain, setAttribute, setHidden, setText } from "./dom.js";
import { Figure } from "./figure.js";
import { Handles } from "./handles.js";
import { colourBar } from "./legend.js";
import { formatPlace } from "./numbers.js";
import { Probe } from "./probe.js";

// Building a figure is slow. One at a time, the first shows without waiting for the last.
let figuresBeingBuilt = Promise.resolve();

export class ChartView {
  constructor(key, page) {
    Object.assign(this, { page, figure: null, chart: null, zoom: null, frozen: null, size: null, hidden: true, owed: false });
    const part = (name) => (this[name] = el("div", { class: `cw-${name}` }));
    this.canvas = el("div", { class: "cw-canvas", inert: true });
    this.surface = el("div", { class: "cw-surface", role: "img", tabindex: 0 }, this.canvas);
    this.reset = el("button", { type: "button", class: "cw-button cw-reset", hidden: true, onclick: () => this.zoomTo(null) }, "Reset zoom");
    this.handles = new Handles(this);
    this.el = el("div", { class: "cw-chart", "data-chart": key },
      part("title"), part("subtitle"), part("ylabel"), this.surface, this.handles.el, part("xlabel"), part("bar"), this.reset);
    this.el.cwChart = this;
    this.probe = new Probe(this, this.surface);
    this.observer = new ResizeObserver(([{ contentRect }]) => {
      const size = [Math.floor(contentRect.width), Math.floor(contentRect.height)];
      this.hidden = !size[0] || !size[1];
      if (this.hidden || (!this.owed && String(size) === String(this.size))) return;
      this.size = size;
      if (this.chart) page.track(this.#draw());
    });
    this.observer.observe(this.surface);
  }

  get theme() {
    return this.page.theme;
  }

  get view() {
    const { x, y } = this.chart;
    return this.frozen ?? this.zoom ?? { x: [x.low, x.high], y: [y.low, y.high] };
  }

  shows(chart) {
    return this.figure?.theme === this.theme && same(chart, this.chart);
  }

  show(chart) {
    // A zoom means nothing on another kind of axis.
    if (this.chart && ["x", "y"].some((axis) => this.chart[axis].log !== chart[axis].log)) this.zoom = null;
    this.chart = chart;
    this.el.style.flexGrow = chart.width;
    setText(this.title, chart.title);
    setText(this.subtitle, chart.subtitle);
    setText(this.xlabel, chart.x.label);
    setText(this.ylabel, chart.y.label);
    setAttribute(this.surface, "aria-label", describe(chart));
    return this.#draw();
  }

  zoomTo(view) {
    const tooNarrow = ([low, high]) => high - low < 1e-10 * Math.max(Math.abs(low), Math.abs(high), 1e-290);
    if (view && (tooNarrow(view.x) || tooNarrow(view.y))) return;
    this.zoom = view;
    this.page.track(this.#draw());
  }

  /** The axes stay put under a handle that is being dragged. */
  freeze(frozen) {
    this.frozen = frozen ? this.view : null;
    if (!frozen) this.page.track(this.#draw());
  }

  pick(point) {
    const { sets } = this.chart.heatmap;
    const value = (axis) => (this.chart[axis].log ? Math.round(10 ** point[axis]) : Number(point[axis].toPrecision(6)));
    this.page.set({ [sets[0]]: value("x"), [sets[1]]: value("y") });
  }

  remove() {
    this.observer.disconnect();
    this.figure?.remove();
    Object.assign(this, { figure: null, hidden: true });
    this.el.remove();
  }

  async #draw() {
    // A new or hidden chart is drawn when it is measured: within two frames, or when its tab comes into view.
    this.owed = this.hidden;
    if (this.hidden) return new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    if (this.figure?.theme === this.theme) return this.#paint();
    const turn = figuresBeingBuilt.then(() => (this.owed = this.hidden) || this.#paint());
    figuresBeingBuilt = turn.catch(() => {});
    return turn;
  }

  async #paint() {
    if (this.figure?.theme !== this.theme) {
      this.figure?.remove();
      this.figure = new Figure(this.canvas, this.theme, this.size);
    }
    const { heatmap } = this.chart;
    if (heatmap) this.bar.replaceChildren(colourBar(heatmap, this.theme, this.size[0]));
    this.surface.classList.toggle("cw-clickable", Boolean(heatmap?.sets));
    setHidden(this.reset, !this.zoom);
    if (this.zoom) setText(this.reset, heatmap || passesThrough(this.chart, this.zoom) ? "Reset zoom" : "No curve in view. Reset zoom");
    const drawn = this.figure.draw(this.chart, this.view, this.size);
    if (this.probe.at) this.probe.refresh();
    await drawn;
    if (this.figure && this.page.link.hasKernel) this.handles.show(this.chart.handles, this.figure.frame);
  }
}

function same(one, other) {
  if (one === null || other === null || typeof one !== "object" || typeof other !== "object") return Object.is(one, other);
  if (one.length !== other.length) return false;
  if (ArrayBuffer.isView(one)) return one.every((value, index) => Object.is(value, other[index]));
  return Object.keys(one).every((key) => same(one[key], other[key]));
}

function passesThrough({ curves }, view) {
  const meets = (values, index, [low, high]) => {
    const ends = [values[index], values[index + 1] ?? values[index]];
    return !(Math.max(...ends) < low || Math.min(...ends) > high) && !Number.isNaN(ends[0]);
  };
  return curves.some(({ x, y }) => x.some((_, index) => meets(x, index, view.x) && meets(y, index, view.y)));
}

function describe({ title, subtitle, x, y, curves, heatmap }) {
  const range = (axis) => `${axis.label} from ${formatPlace(axis, axis.low, 2)} to ${formatPlace(axis, axis.high, 2)}`;
  const content = heatmap ? `Map of ${heatmap.scale.label}` : `Plot of ${curves.map((curve) => curve.label).join(", ")}`;
  const parts = [title, subtitle, content, `Across: ${range(x)}`, `Up: ${range(y)}`, "Arrow keys read values; plus, minus and 0 zoom"];
  return plain(parts.filter(Boolean).join(". "));
}
