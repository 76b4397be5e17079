// BokehJS, loaded once for all the widgets of a page. It is a private copy, so a notebook's own Bokeh is left alone.
import { explainFailure } from "./browsers.js";
import { streamlineLibrary } from "./streamline.js";
import { gunzip } from "./wire.js";

export const library = (window.cwdashLibrary ??= (() => {
  const state = { Bokeh: null, askedAt: -Infinity, loading: false };
  state.ready = new Promise((resolve) => (state.resolve = resolve));
  state.failure = new Promise((resolve) => (state.fail = resolve));
  fetchLibrary(state);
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
  try {
    const root = {};
    new Function("require", await gunzip(gzipped).text()).call(root);
    streamlineLibrary(root.Bokeh);
    library.Bokeh = root.Bokeh;
    library.resolve(root.Bokeh);
  } catch (error) {
    library.fail(explainFailure("BokehJS", error));
  }
}

/** `cwdash serve` offers it as a file, which the browser keeps. The kernel is asked only if that fails. */
async function fetchLibrary(state) {
  const link = document.getElementById("cwdash-library");
  if (!link) return;
  state.askedAt = Infinity;
  const bytes = await fetch(link.href).then((response) => response.ok && response.arrayBuffer()).catch(() => null);
  if (bytes) loadLibrary(bytes);
  else state.askedAt = -Infinity;
}
