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
}

/** Bokeh measures each tick label several times, to size the margins and to thin the labels. Figure has done both. */
export function streamlineAxis(view, labelOf) {
  const needed = ["extents", "get_size", "_draw_major_labels", "scoords", "dimension"];
  if (!(hasAll(view, ...needed) && hasAll(view.visuals?.major_label_text, "font_value") && hasAll(view.canvas, "bbox"))) {
    return console.info("cwdash: this Bokeh draws its axes in another way, so drawing may be slower");
  }
  const { model, dimension } = view;
  const font = view.visuals.major_label_text.font_value();
  const highest = parseFloat(model.major_label_text_font_size) / 2 + 2; // Bokeh never clears the canvas's top row or left column
  Object.defineProperty(view, "extents", { value: { tick: model.major_tick_out, tick_label: 0, axis_label: 0 } });
  view.get_size = () => ({ width: 1, height: 1 });
  view.has_size_changed = () => false;
  view._draw_major_labels = (context, { tick }, { major }) => {
    const [xs, ys] = view.scoords(major);
    const gap = tick + model.major_label_standoff;
    [context.font, context.fillStyle] = [font, model.major_label_text_color];
    [context.textAlign, context.textBaseline] = dimension ? ["right", "middle"] : ["center", "top"];
    major[dimension].forEach((place, index, { length }) => {
      const label = labelOf(place) ?? "";
      if (dimension) return context.fillText(label, Math.max(xs[index] - gap, context.measureText(label).width + 2), Math.max(ys[index], highest));
      const farthest = index < length - 1 ? Infinity : view.canvas.bbox.width - context.measureText(label).width / 2;
      context.fillText(label, Math.min(xs[index], farthest), ys[index] + gap + 1);
    });
  };
}
