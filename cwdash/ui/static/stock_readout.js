// A stock slider's readout takes "1,5" for 1 and "2x" for 2, without a word. Those of cw.controls do not guess.

/**
 * The text that the slider can be given: a number with a decimal point, or nothing, which keeps its value.
 * @param {string} typed
 */
export function readoutText(typed) {
  const text = typed.replace(/\s/g, "").replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) return ""; // one, or a thousand
  const pointed = text.replace(",", ".");
  return Number.isFinite(Number(pointed)) ? pointed : "";
}

/** @param {Event} event */
function mendReadout(event) {
  const { target } = event;
  const done = !(event instanceof KeyboardEvent) || event.key === "Enter";
  if (done && target instanceof HTMLElement && target.matches(".cw-stock .widget-readout[contenteditable=true]")) {
    target.textContent = readoutText(target.textContent ?? "");
  }
}

for (const type of ["keydown", "blur"]) globalThis.document?.addEventListener(type, mendReadout, { capture: true });
