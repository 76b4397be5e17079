// One panel on the page. Its data-state is "pending", "ready" or "failed"; what is out of date is dimmed.
import { ChartView } from "./chart.js";
import { el, rich, setAttribute, setHidden, setText, uniqueId } from "./dom.js";
import { enlargeButton } from "./enlarge.js";
import { exportMenu } from "./exports.js";
import { withoutHidden } from "./hiding.js";
import { showLegend } from "./legend.js";

/** Animated panels, by key: each is a class with (card, page), show(drawing), setVisible(visible) and remove(). */
export const players = {};

const GRACE_MS = 200; // an answer that comes sooner than this is not worth a flicker

const countOf = ({ length }) => (length > 2 ? "many" : length); // for the stylesheet, where :has() would slow each update

export class Card {
  #slowTimer = null;
  #lastCharts = new Map(); // an awaited chart keeps its entries in the legend

  constructor(panel, page) {
    Object.assign(this, { panel, page, charts: new Map(), drawing: null, hiddenCurves: new Set(), timer: null });
    const titleId = uniqueId();
    this.headline = el("span", { class: "cw-headline" });
    this.badge = el("span", { class: "cw-badge" });
    this.progress = el("div", { class: "cw-progress" });
    this.options = el("div", { class: "cw-options", "data-count": countOf(panel.controls) }, panel.controls.map((key) => page.control(key)));
    this.plots = el("div", { class: "cw-plots" });
    this.legend = el("ul", { class: "cw-legend" });
    this.caption = el("p", { class: "cw-caption" });
    this.failure = el("p", { class: "cw-failure", role: "alert", hidden: true });
    const formula = this.#formula();
    this.enlarge = enlargeButton(panel, page);
    this.el = el("section", {
      class: "cw-card", "data-panel": panel.key, "data-state": "pending", "data-width": panel.width, "aria-labelledby": titleId,
      style: `--cw-width:${panel.width}`,
    },
    this.progress, el("header", {}, el("h2", { id: titleId }, panel.title), this.headline, this.badge, this.options,
      el("div", { class: "cw-tools" }, exportMenu(this, page), formula.button, this.enlarge.el)),
    this.failure, this.plots, this.legend, this.caption, formula.box);
    this.player = players[panel.key] && new players[panel.key](this, page);
  }

  /** A control that this panel reads has moved. */
  expectChange() {
    this.timer ??= setTimeout(() => this.el.classList.add("cw-outdated"), GRACE_MS);
  }

  /** The kernel has caught up and has nothing new for this panel. */
  confirm() {
    clearTimeout(this.timer);
    this.timer = null;
    this.el.classList.remove("cw-outdated");
  }

  /** `enlarged` is the card that fills the screen, if one does. */
  showEnlarged(enlarged) {
    setHidden(this.el, Boolean(enlarged) && enlarged !== this);
    this.enlarge.show(enlarged === this);
  }

  /** The charts as they are on screen. */
  get shownCharts() {
    return this.drawing.charts.map((chart) => withoutHidden(chart, this.hiddenCurves));
  }

  show(drawing) {
    const { progress, failure } = drawing;
    this.confirm();
    // A partial drawing has a shorter caption. The charts would jump to fill its room and back, and resizing them is slow.
    if (progress < 1) this.caption.style.minHeight ||= `${this.caption.getBoundingClientRect().height}px`;
    else this.caption.style.minHeight = "";
    setAttribute(this.el, "data-state", failure ? "failed" : progress < 1 ? "pending" : "ready");
    setAttribute(this.el, "aria-busy", progress < 1);
    this.#showSlow(progress < 1);
    setText(this.badge, progress < 1 ? `computing${progress > 0 ? ` ${Math.floor(progress * 100)}%` : "…"}` : "");
    this.progress.style.scale = `${progress < 1 ? progress : 0} 1`;
    const waiting = progress < 1 && !drawing.charts.length;
    this.el.classList.toggle("cw-waiting", waiting);
    if (waiting) return;
    this.drawing = drawing;
    this.el.classList.toggle("cw-note", !failure && !drawing.charts.length);
    setHidden(this.failure, !failure);
    setText(this.failure, failure && `No result here: ${failure}`);
    setText(this.headline, drawing.headline);
    setText(this.caption, drawing.caption);
    this.redraw();
    this.player?.show(drawing);
  }

  redraw() {
    if (!this.drawing) return;
    const [charts, { awaited }] = [this.shownCharts, this.drawing];
    const keys = [...charts.map((chart) => chart.key), ...awaited];
    setAttribute(this.plots, "data-count", countOf(keys));
    // A chart that is not wanted now is kept for later: Bokeh never frees all of a figure.
    for (const [key, view] of this.charts) if (!keys.includes(key)) view.el.remove();
    keys.forEach((key, index) => {
      if (!this.charts.has(key)) this.charts.set(key, new ChartView(key, this.page));
      const view = this.charts.get(key);
      if (this.plots.children[index] !== view.el) this.plots.insertBefore(view.el, this.plots.children[index] ?? null);
      view.el.classList.toggle("cw-awaited", index >= charts.length);
      // A partial drawing mostly repeats the one before, and a repaint is the costly part.
      if (index < charts.length && !view.shows(charts[index])) this.page.track(view.show(charts[index]));
    });
    const all = [...this.drawing.charts, ...awaited.map((key) => this.#lastCharts.get(key)).filter(Boolean)];
    this.#lastCharts = new Map(all.map((chart) => [chart.key, chart]));
    showLegend(this.legend, { ...this.drawing, charts: all }, this.page.theme, this.hiddenCurves, (label) => this.#toggle(label));
  }

  /** The signs of pending work wait a moment: the rest of a drawing often follows within a few frames. */
  #showSlow(pending) {
    if (pending) this.#slowTimer ??= setTimeout(() => this.el.classList.add("cw-slow"), GRACE_MS);
    else {
      clearTimeout(this.#slowTimer);
      this.#slowTimer = null;
      this.el.classList.toggle("cw-slow", false);
    }
  }

  #toggle(label) {
    if (!this.hiddenCurves.delete(label)) this.hiddenCurves.add(label);
    this.redraw();
  }

  remove() {
    this.confirm();
    this.player?.remove();
    for (const view of this.charts.values()) view.remove();
  }

  #formula() {
    const { title, formulas, explanation } = this.panel;
    const mathematics = el("div", { class: "cw-mathematics", tabindex: 0, role: "group", "aria-label": `Formula of ${title}` });
    mathematics.innerHTML = formulas.join(""); // MathML made from the package's own source
    const box = el("div", { class: "cw-formula", id: uniqueId(), hidden: true }, mathematics, el("p", {}, rich(explanation)));
    const button = el("button", {
      type: "button", class: "cw-icon", title: "Formula", hidden: !formulas.length && !explanation, "aria-label": `f(x): formula of ${title}`, "aria-expanded": "false", "aria-controls": box.id,
      onclick: () => button.setAttribute("aria-expanded", !(box.hidden = !box.hidden)),
    }, el("i", {}, "f(x)"));
    return { box, button };
  }
}
