// Work that Bokeh does at every update and that this page has no use for. All of it is internal to Bokeh, so each
// patch applies only where what it replaces is there. Without it the page is slower, and as right.

const hasAll = (object, ...names) => Boolean(object) && names.every((name) => name in object);

function internal(Bokeh, module, name) {
  try {
    return Bokeh.require(module)[name];
  } catch {
    return undefined;
  }
}

/** Bokeh reads and rewrites styles at every paint, for CSS theming. The restyling took longer than the drawing. */
export function streamlineLibrary(Bokeh) {
  Bokeh.set_log_level("warn");
  const replace = (module, className, member, replacement) => {
    const prototype = internal(Bokeh, module, className)?.prototype;
    if (hasAll(prototype, member)) Object.defineProperty(prototype, member, { value: replacement(prototype), writable: true });
    else console.info(`cwdash: this Bokeh has no ${className}.${member}, so drawing may be slower`);
  };
  replace("core/visuals/visual", "VisualProperties", "_get_css_value", () => () => "");
  replace("models/renderers/renderer", "RendererView", "update_position", () => () => {});
  replace("core/dom_view", "DOMComponentView", "reposition", () => () => {});
  replace("models/plots/plot", "PlotView", "base_font_size", () => 16);

  // A glyph has four copies, for selecting and muting, and an index, for skipping what is out of view.
  const glyphs = ["models/renderers/glyph_renderer", "GlyphRendererView"];
  replace(...glyphs, "build_glyph_view", ({ build_glyph_view: build }) => async function (glyph) {
    const view = await build.call(this, glyph);
    const steps = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"];
    if (hasAll(this.model, "glyph") && glyph !== this.model.glyph && hasAll(view, ...steps)) for (const step of steps) view[step] = () => {};
    return view;
  });
  // New data arrives as two or three signals, and each would read all of it again.
  replace(...glyphs, "update_data", ({ update_data: update }) => function (indices) {
    if (indices) return update.call(this, indices);
    return (this.cwUpdate ??= Promise.resolve().then(() => {
      this.cwUpdate = null;
      return update.call(this);
    }));
  });
  const Indices = internal(Bokeh, "core/types", "Indices");
  replace(...glyphs, "_update_masked_indices", ({ _update_masked_indices: mask }) => function () {
    return Indices?.all_set && this.glyph?.data_size >= 0 ? Indices.all_set(this.glyph.data_size) : mask.call(this);
  });
  replace("models/plots/range_manager", "RangeManager", "update_dataranges", () => () => {});
  replace("models/glyphs/glyph", "GlyphView", "index_data", ({ index_data: build }) => function () {
    const get = () => {
      delete this.index;
      build.call(this);
      return this.index;
    };
    Object.defineProperty(this, "index", { get, configurable: true });
  });
}

/** Only one of a plot's layers shows anything here, but the browser would still lay out, clear and composite the rest. */
export function streamlinePlot({ canvas_view: canvas }) {
  if (!hasAll(canvas?.overlays, "el", "clear")) return;
  canvas.overlays.clear = () => {};
  for (const layer of [canvas.overlays.el, canvas.overlays_el, canvas.underlays_el, canvas.events_el]) layer?.style.setProperty("display", "none");
}
