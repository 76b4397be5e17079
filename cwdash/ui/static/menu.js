// A button that opens a small box. Escape closes it, and so does a press or the focus anywhere else.
import { el } from "./dom.js";

/**
 * @param {HTMLElement} toggle a summary element
 * @param {unknown[]} items
 * @returns {HTMLDetailsElement}
 */
export function popupMenu(toggle, items) {
  /** @type {HTMLDetailsElement} */
  const menu = el("details", { class: "cw-menu" }, toggle, el("div", { tabindex: -1 }, items));
  /** @param {Event} event */
  const closeIfOutside = ({ target }) => {
    if (!(target instanceof Node && menu.contains(target))) menu.open = false;
  };
  // Not focusout: Safari gives a pressed slider or button no focus, and a control that hides itself loses it.
  menu.addEventListener("toggle", () => {
    for (const type of ["pointerdown", "focusin"]) {
      if (menu.open) document.addEventListener(type, closeIfOutside, true);
      else document.removeEventListener(type, closeIfOutside, true);
    }
  });
  menu.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !menu.open) return;
    event.preventDefault();
    toggle.focus();
    menu.open = false;
  });
  return menu;
}
