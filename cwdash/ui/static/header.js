// The top of the page: the title with the tabs, the model's controls, and the line that names the phase.
import { copyButton, el, setAttribute, setHidden, setText, svgEl, uniqueId } from "./dom.js";
import { modelMenu } from "./model_menu.js";

const PLAIN_MEANINGS = { N: "size of the system", h: "field" };

export class Header {
  constructor(page) {
    const { layout } = page;
    this.page = page;
    this.tabs = new Map();
    this.presets = Object.entries(layout.presets).map(([label, values]) =>
      [values, el("button", { type: "button", onclick: () => page.set(values) }, label)]);
    this.phase = el("b");
    this.facts = el("span");
    this.caveat = el("span", { class: "cw-caveat" });
    const present = (keys) => keys.filter((key) => page.offers(key)).map((key) => page.control(key));
    this.sliders = el("div", { class: "cw-model", role: "group", "aria-label": "Parameters" }, present(["beta", "N", "h"]));
    this.phases = el("div", { class: "cw-presets", role: "group", "aria-label": "Presets" }, this.presets.map(([, button]) => button));
    const choices = el("div", {}, present(["show"]), modelMenu(page), present(["hold"]));
    this.parts = layout.showsModel && [
      layout.wholePage && el("header", { class: "cw-masthead" }, this.#brand(), this.#tabList(),
        el("div", { class: "cw-page-tools" }, present(["look"]), page.link.hasKernel && this.#copy())),
      el("div", { class: "cw-dock", hidden: !this.sliders.firstChild }, this.sliders),
      el("div", { class: "cw-choices", hidden: !this.presets.length && !choices.firstChild }, this.phases, choices),
      el("p", { class: "cw-status" }, el("span", {}, this.phase, this.facts), this.caveat),
    ];
  }

  showValues(values) {
    // The phases, the critical point and the spins are those of Curie-Weiss.
    const magnet = values.model === "curie_weiss" && (this.page.offers("model") || !this.page.link.hasKernel);
    setHidden(this.phases, !magnet || !this.presets.length);
    this.sliders.classList.toggle("cw-no-magnet", !magnet);
    for (const [key, meaning] of Object.entries(PLAIN_MEANINGS)) {
      const words = this.sliders.querySelector(`[data-key=${key}] small`);
      if (words) setText(words, magnet ? this.page.layout.parameters[key].meaning : meaning);
    }
    for (const [preset, button] of this.presets) {
      setAttribute(button, "aria-pressed", Object.entries(preset).every(([key, value]) => values[key] === value));
    }
    for (const [key, button] of this.tabs) {
      setAttribute(button, "aria-selected", key === values.tab);
      setAttribute(button, "tabindex", key === values.tab ? 0 : -1);
    }
  }

  showStatus({ phase, facts, caveat }) {
    setText(this.phase, phase);
    setText(this.facts, facts.map((fact) => `  ·  ${fact}`).join(""));
    setText(this.caveat, caveat);
  }

  #brand() {
    const logo = svgEl("svg", { viewBox: "0 0 32 24", "aria-hidden": "true" },
      svgEl("path", { d: "M2 2c2 13 4 19 7 19s4-9 7-9 4 9 7 9 5-6 7-19" }),
      svgEl("circle", { cx: 9, cy: 15.5, r: 2.8, fill: "var(--cw-db)" }),
      svgEl("circle", { cx: 17.5, cy: 6.5, r: 2.8, fill: "var(--cw-sdb)" }));
    return el("div", { class: "cw-brand" }, logo, el("h1", {}, "cwdash"),
      el("span", {}, el("b", { class: "cw-sdb" }, "Lifted (SDB)"), " against ", el("b", { class: "cw-db" }, "detailed balance (DB)")));
  }

  #tabList() {
    const { layout } = this.page;
    const keys = Object.keys(layout.tabs);
    if (keys.length < 2) return null;
    const step = (event) => {
      const from = keys.indexOf(this.page.values.tab);
      const to = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: -1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      const tab = keys.at(to % keys.length);
      this.tabs.get(tab).focus();
      this.page.set({ tab });
    };
    for (const tab of keys) {
      this.tabs.set(tab, el("button", { type: "button", role: "tab", id: uniqueId(), onclick: () => this.page.set({ tab }) },
        layout.parameters.tab.options[tab]));
    }
    return el("div", { class: "cw-tabs", role: "tablist", "aria-label": "Views", onkeydown: step }, [...this.tabs.values()]);
  }

  #copy() {
    const { page } = this;
    return page.ownsAddress ? copyButton("Copy link", () => page.address) : copyButton("Copy as Python", () => page.state.call);
  }
}
