// Enlarge: the setting `focus` names one panel, which then fills the screen under the sliders.
import { el, setAttribute, svgEl } from "./dom.js";

/**
 * @import { Values } from "./drawing"
 * @typedef {Record<string, { key: string }[]>} Tabs
 * @typedef {{ values: Values, set: (values: Values) => void }} EnlargingPage
 */

const ENLARGE_ICONS = {
  enlarge: "M9.5 2.5h4v4M13.5 2.5 9.3 6.7M6.5 13.5h-4v-4M2.5 13.5l4.2-4.2",
  back: "M3.5 3.5l9 9M12.5 3.5l-9 9",
};

/**
 * The tab that has this panel, if any has.
 * @param {Tabs} tabs
 * @param {unknown} panel
 */
export const tabWith = (tabs, panel) => Object.keys(tabs).find((tab) => tabs[tab].some(({ key }) => key === panel));

/**
 * A change of settings, completed so that the tab and the enlarged panel agree. Going back leads to the panel's tab.
 * @param {Values} change
 * @param {Values} values
 * @param {Tabs} tabs
 * @returns {Values}
 */
export function withTabAndFocus(change, values, tabs) {
  if (Object.keys(tabs).length < 2) return change;
  if (!("focus" in change)) return "tab" in change && values.focus ? { ...change, focus: "" } : change;
  const tab = tabWith(tabs, change.focus) ?? change.tab ?? tabWith(tabs, values.focus);
  return tab ? { ...change, tab } : change;
}

/**
 * @param {{ key: string, title: string }} panel
 * @param {EnlargingPage} page
 */
export function enlargeButton({ key, title }, page) {
  const path = svgEl("path");
  /** @type {HTMLButtonElement} */
  const button = el(
    "button",
    { type: "button", class: "cw-icon cw-enlarge" },
    svgEl("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, path),
  );
  button.addEventListener("click", () => {
    button.focus(); // so that Escape reaches the page
    page.set({ focus: page.values.focus === key ? "" : key });
  });
  /** @param {boolean} enlarged */
  const show = (enlarged) => {
    setAttribute(path, "d", enlarged ? ENLARGE_ICONS.back : ENLARGE_ICONS.enlarge);
    setAttribute(button, "title", enlarged ? "Go back (Escape)" : "Enlarge");
    setAttribute(button, "aria-label", enlarged ? `Go back from ${title}` : `Enlarge ${title}`);
  };
  return { el: button, show };
}

/**
 * Escape goes back, unless it has just closed a menu or a dialog or undone a zoom.
 * @param {EventTarget} scope
 * @param {EnlargingPage} page
 * @param {AbortSignal} signal
 */
export function goBackOnEscape(scope, page, signal) {
  /** @param {Event} event */
  const onKey = (event) => {
    if (!(event instanceof KeyboardEvent) || event.key !== "Escape" || event.defaultPrevented) return;
    if (page.values.focus && !document.querySelector("dialog[open]")) page.set({ focus: "" });
  };
  scope.addEventListener("keydown", onKey, { signal });
}
