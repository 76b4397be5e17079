// What anywidget loads in place of widget.js, when the server offers that as a file (cacheable.py).
import { explainFailure } from "./browsers.js";

/** @param {string} address */
export async function fetchWidget(address) {
  try {
    return (await import(new URL(address, location.href).href)).default;
  } catch (error) {
    return {
      /** @param {{ el: HTMLElement }} view */
      render({ el }) {
        const message = { className: "prose failed", role: "alert", textContent: explainFailure("cwdash", error) };
        el.append(Object.assign(document.createElement("p"), message));
      },
    };
  }
}
