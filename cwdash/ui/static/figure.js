// One Bokeh plot, made once and then updated in place.
import { guidesOf } from "./guides.js";
import { COLUMNS, layersOf } from "./layers.js";
import { library } from "./library.js";
import { ticksFor } from "./numbers.js";
import { streamlinePlot } from "./streamline.js";
import { paletteOf } from "./theme.js";

const field = (name) => ({ field: name });

function glyphsOf(Bokeh, theme) {
  const [colour, alpha, x, y, xs, ys] = ["colour", "alpha", "x", "y", "xs", "ys"].map(field);
  return {
    areas: new Bokeh.Patches({ xs, ys, fill_color: colour, fill_alpha: alpha, line_color: null }),
    lines: new Bokeh.MultiLine({
      xs, ys, line_color: colour, line_alpha: alpha, line_width: field("width"), line_dash: field("dash"), line_join: "bevel",
    }),
    points: new Bokeh.Scatter({
      x, y, size: field("size"), marker: field("marker"),
      line_color: colour, fill_color: field("inside"), line_width: theme.stroke * 0.65,
    }),
  };
}

export class Figure {
  /** `size` is [width, height] in pixels. The margins are fixed, so a new tick label never starts a new layout. */
  constructor(host, theme, size, backend = "canvas") {
    const { Bokeh } = library;
    Object.assign(this, { theme, size, sources: {}, renderers: {}, ticks: { x: new Map(), y: new Map() } });
    this.margins = { left: 0, right: Math.round(theme.textSize), top: 6, bottom: Math.round(theme.textSize * 1.2) + 10 };
    this.plot = new Bokeh.Plot({
      x_range: new Bokeh.Range1d(), y_range: new Bokeh.Range1d(), width: size[0], height: size[1],
      toolbar_location: null, title: null, output_backend: backend, lod_threshold: null,
      background_fill_color: null, border_fill_color: null, outline_line_color: null,
      min_border_right: this.margins.right, min_border_top: this.margins.top, min_border_bottom: this.margins.bottom,
    });
    this.guides = guidesOf(Bokeh, this);
    for (const guide of Object.values(this.guides)) this.plot.add_layout(guide);
    for (const [name, glyph] of Object.entries(glyphsOf(Bokeh, theme))) {
      this.#addLayer(name, glyph, Object.fromEntries(COLUMNS[name].map((column) => [column, []])));
    }
    this.host = host;
  }

  /** Resolves when this chart is on the canvas. */
  async draw(chart, view, size = this.size) {
    this.ranges = view;
    this.#setTicks(chart, view, size);
    this.plot.x_range.setv({ start: view.x[0], end: view.x[1] });
    this.plot.y_range.setv({ start: view.y[0], end: view.y[1] });
    if (chart.heatmap) this.#setHeatmap(chart.heatmap);
    const { texts, ...layers } = layersOf(chart, view, this.theme, this.frame);
    this.texts = texts;
    for (const [name, data] of Object.entries(layers)) {
      const empty = data.colour.length === 0;
      if (empty && !this.renderers[name].visible) continue;
      this.renderers[name].visible = !empty;
      this.sources[name].setv({ data }, { check_eq: false });
    }
    this.view = await (this.shown ??= this.#show());
    this.view.request_repaint(); // or none would follow the first showing, or a chart with nothing new
    await this.#repainted();
  }

  /** The frame within the host, in pixels. */
  get frame() {
    const { left, right, top, bottom } = this.margins;
    return { left, top, width: this.size[0] - left - right, height: this.size[1] - top - bottom };
  }

  async remove() {
    const document = (await this.shown)?.model.document;
    document?.clear();
    const { documents } = library.Bokeh;
    if (documents.includes(document)) documents.splice(documents.indexOf(document), 1);
  }

  /** Not view.ready, which never resolves again once Bokeh's throttle has dropped a paint. A hidden plot is not painted. */
  #repainted() {
    return new Promise((resolve) => {
      const done = () => {
        clearTimeout(timer);
        this.view.repainted.disconnect(done);
        resolve();
      };
      const timer = setTimeout(done, 500);
      this.view.repainted.connect(done);
    });
  }

  async #show() {
    const { Bokeh } = library;
    const document = new Bokeh.Document({ roots: [this.plot], recompute_timeout: Infinity });
    if (document.config) document.config.notifications = null;
    const [view] = await Bokeh.Plotting.show(document, this.host);
    streamlinePlot(view);
    return view;
  }

  #setTicks(chart, view, size) {
    const { textSize } = this.theme;
    this.ticks.y = ticksFor(chart.y.log, ...view.y, Math.max(3, size[1] / (textSize * 3.8)));
    const longest = (ticks) => Math.max(0, ...[...ticks.values()].map(({ length }) => length));
    // In steps, and never back by one step, so that the frame stays put during a drag.
    const wanted = Math.ceil(Math.max(longest(this.ticks.y), 4) / 2) * 2 * 0.56 * textSize + 10;
    if (wanted > this.margins.left || wanted < this.margins.left - 2 * textSize) this.margins.left = Math.round(wanted);
    this.size = size;
    for (let count = this.frame.width / (textSize * 4.2); count > 1; count *= 0.7) {
      this.ticks.x = ticksFor(chart.x.log, ...view.x, Math.max(count, 2));
      if (this.ticks.x.size * (longest(this.ticks.x) * 0.55 + 0.8) * textSize < this.frame.width) break;
    }
    if (this.ticks.x.size < 2) this.ticks.x = ticksFor(chart.x.log, ...view.x, 3.2); // one tick gives no scale
    this.plot.setv({ width: size[0], height: size[1], min_border_left: this.margins.left });
  }

  #addLayer(name, glyph, data, level = "glyph") {
    const { Bokeh } = library;
    this.sources[name] = new Bokeh.ColumnDataSource({ data, syncable: false });
    this.renderers[name] = new Bokeh.GlyphRenderer({
      name, glyph, level, data_source: this.sources[name], selection_glyph: null, nonselection_glyph: null, muted_glyph: null,
    });
    this.plot.add_renderers(this.renderers[name]);
  }

  #setHeatmap(heatmap) {
    const { Bokeh } = library;
    const { x, y, z, scale } = heatmap;
    const [dx, dy] = [x, y].map((centres) => (centres.at(-1) - centres[0]) / (centres.length - 1));
    const image = Bokeh.require("core/util/ndarray").ndarray(z.slice(), { dtype: "float64", shape: [y.length, x.length] });
    const data = { image: [image], x: [x[0] - dx / 2], y: [y[0] - dy / 2], dw: [dx * x.length], dh: [dy * y.length] };
    if (!this.mapper) {
      this.guides.grid.visible = false;
      this.mapper = new Bokeh.LinearColorMapper({ palette: ["#000"], nan_color: this.theme.grid });
      const columns = Object.fromEntries(Object.keys(data).map((name) => [name, field(name)]));
      this.#addLayer("heatmap", new Bokeh.Image({ ...columns, color_mapper: this.mapper }), data, "underlay");
    }
    this.mapper.setv({ palette: paletteOf(heatmap, this.theme), low: scale.low, high: scale.high });
    this.sources.heatmap.setv({ data }, { check_eq: false });
  }
}
