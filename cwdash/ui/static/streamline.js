// Work that Bokeh does at every update and that this page has no use for. All of it is internal to Bokeh: hence its pin.

/** Bokeh reads and rewrites styles at every paint, for CSS theming. The restyling took longer than the drawing. */
export function streamlineLibrary(Bokeh) {
  Bokeh.set_log_level("warn");
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
  Bokeh.require("models/renderers/renderer").RendererView.prototype.update_position = () => {};
  Object.defineProperty(Bokeh.require("models/plots/plot").PlotView.prototype, "base_font_size", { value: 16 });

  // A glyph has four copies, for selecting and muting, and an index, for skipping what is out of view.
  const { prototype } = Bokeh.require("models/renderers/glyph_renderer").GlyphRendererView;
  const build = prototype.build_glyph_view;
  prototype.build_glyph_view = async function (glyph) {
    const view = await build.call(this, glyph);
    if (glyph !== this.model.glyph) for (const step of ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]) view[step] = () => {};
    return view;
  };
  prototype._update_masked_indices = function () {
    return Bokeh.require("core/types").Indices.all_set(this.glyph.data_size);
  };
}

/** Bokeh measures each tick label several times, to size the margins and to thin the labels. Figure has done both. */
export function streamlineAxis(view, labelOf) {
  const { model, dimension } = view;
  const font = view.visuals.major_label_text.font_value();
  const highest = parseFloat(model.major_label_text_font_size) / 2 + 2; // Bokeh never clears the canvas's top row
  Object.defineProperty(view, "extents", { value: { tick: model.major_tick_out, tick_label: 0, axis_label: 0 } });
  view.get_size = () => ({ width: 1, height: 1 });
  view.has_size_changed = () => false;
  view._draw_major_labels = (context, { tick }, { major }) => {
    const [xs, ys] = view.scoords(major);
    const gap = tick + model.major_label_standoff;
    [context.font, context.fillStyle] = [font, model.major_label_text_color];
    [context.textAlign, context.textBaseline] = dimension ? ["right", "middle"] : ["center", "top"];
    major[dimension].forEach((place, index, { length }) => {
      const label = labelOf(place);
      if (dimension) return context.fillText(label, xs[index] - gap, Math.max(ys[index], highest));
      const farthest = index < length - 1 ? Infinity : view.canvas.bbox.width - context.measureText(label).width / 2;
      context.fillText(label, Math.min(xs[index], farthest), ys[index] + gap + 1);
    });
  };
}
