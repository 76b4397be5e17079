// The Model menu: what is sampled, by which rule, and how often the lifted sampler turns for no reason.
import { el } from "./dom.js";
import { popupMenu } from "./menu.js";

/**
 * @typedef {object} ModelPage
 * @property {(key: string) => HTMLElement} control
 * @property {(key: string) => boolean} offers
 */

/** Each setting of the menu, with a line about it. */
const MODEL_MENU = {
  model: "",
  heights: "Drag the handles on the Potential panel. β scales the shape, and h tilts it.",
  rule: "How the rate of a step depends on its change of energy.",
  refresh: "The refresh rate: extra turns of SDB, at random.",
};

const OWN_MODEL_HINT =
  "Your own model sets the landscape and the rule. Sliders for positions run from −1 at its left wall to 1 at its right.";

/**
 * Nothing, if the page offers none of its settings.
 * @param {ModelPage} page
 */
export function modelMenu(page) {
  const offered = Object.entries(MODEL_MENU).filter(([key]) => page.offers(key));
  if (!offered.length) return null;
  const rows = offered.map(([key, hint]) => [page.control(key), hint && el("p", { class: "cw-hint" }, hint)]);
  const own = !page.offers("model") && el("p", { class: "cw-hint" }, OWN_MODEL_HINT);
  const menu = popupMenu(el("summary", { class: "cw-button" }, "Model"), [rows, own]);
  menu.classList.add("cw-model-menu");
  // The open menu would cover the handles of the shape just chosen.
  menu.addEventListener("click", ({ target }) => {
    if (!(target instanceof Element && target.closest("[data-key=heights] button"))) return;
    menu.querySelector("summary")?.focus();
    menu.open = false;
  });
  return menu;
}
