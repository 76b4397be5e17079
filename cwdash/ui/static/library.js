// BokehJS, loaded once for all the widgets of a page. It is a private copy, so a notebook's own Bokeh is left alone.
import { streamlineLibrary } from "./streamline.js";
import { gunzip } from "./wire.js";

export const library = (window.cwdashLibrary ??= (() => {
  const state = { Bokeh: null, askedAt: -Infinity, loading: false };
  state.ready = new Promise((resolve) => (state.resolve = resolve));
  return state;
})());

/** Whether this widget should ask its kernel. If the one that asked last has got nothing, another takes over. */
export function shouldAskForLibrary() {
  if (library.loading || performance.now() - library.askedAt < 20_000) return false;
  library.askedAt = performance.now();
  return true;
}

export async function loadLibrary(gzipped) {
  if (library.loading) return;
  library.loading = true;
  const root = {};
  new Function("require", await gunzip(gzipped).text()).call(root);
  streamlineLibrary(root.Bokeh);
  library.Bokeh = root.Bokeh;
  library.resolve(root.Bokeh);
}
