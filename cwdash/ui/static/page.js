// The page: it sends what the controls say over a link, and shows what comes back.
// Its data-state is "loading", "busy", "ready" or "lost".
import { Card } from "./card.js";
import { makeControl } from "./controls.js";
import { el, setAttribute, setHidden } from "./dom.js";
import { goBackOnEscape, tabWith, withTabAndFocus } from "./enlarge.js";
import { Header } from "./header.js";
import { library } from "./library.js";
import { readTheme, resolveLook } from "./theme.js";

export class Page {
  #controls = [];
  #queued = {};
  #asking = false;
  #painting = 0;
  #addressTimer = null;
  #theme = null;
  #enlarged;
  #stop = new AbortController();

  /** A link has hasKernel, hello(query), ask(message), and calls onMessage and onConnection. */
  constructor(layout, link, { standalone }) {
    Object.assign(this, { layout, link, standalone, values: layout.values, state: null, cards: new Map(), grids: new Map() });
    this.ownsAddress = standalone && layout.wholePage && !window.cwdashAddressTaken;
    if (this.ownsAddress) window.cwdashAddressTaken = true;
    this.header = new Header(this);
    this.notice = el("div", { class: "cw-banner", role: "status", hidden: true });
    this.lost = el("div", { class: "cw-banner cw-lost", role: "alert", hidden: true }, this.#lostMessage());
    for (const tab of Object.keys(layout.tabs)) {
      const button = this.header.tabs.get(tab);
      this.grids.set(tab, el("div", { class: "cw-grid", "data-tab": tab, role: button && "tabpanel", "aria-labelledby": button?.id }));
    }
    const classes = `cw-app ${layout.wholePage ? "cw-whole" : "cw-embedded"} ${standalone ? "cw-standalone" : ""}`;
    this.el = el("div", { class: classes, "data-state": "loading" },
      el("div", { class: "cw-frame" }, this.header.parts, this.lost, this.notice, [...this.grids.values()]));
    this.el.cwPage = this;
    // JupyterLab would take the arrow keys of whatever has the focus, unless that very element says no.
    this.el.addEventListener("focusin", ({ target }) => (target.dataset.lmSuppressShortcuts = "true"));
    this.#showValues();
    const { signal } = this.#stop;
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#showLook(), { signal });
    document.addEventListener("visibilitychange", () => this.#showTab(), { signal });
    goBackOnEscape(standalone ? document : this.el, this, signal);
    link.onMessage = (message) => this.#receive(message);
    link.onConnection = (alive) => this.#connection(alive);
    library.failure.then((reason) => {
      link.onConnection = () => {};
      this.lost.replaceChildren(el("div", {}, reason));
      this.#connection(false);
    });
    this.#send(() => link.hello(this.ownsAddress ? location.search : ""));
  }

  get theme() {
    return (this.#theme ??= readTheme(this.el));
  }

  /** The link to this view. It is built from the settings alone, so it never holds a token. */
  get address() {
    return `${location.href.split(/[?#]/)[0]}?${this.state?.query ?? ""}`;
  }

  control(key) {
    const control = makeControl(key, this.layout.parameters[key], (value) => this.set({ [key]: value }));
    this.#controls.push([key, control]);
    return control.el;
  }

  /** Whether this page has a control for a parameter. */
  offers(key) {
    return key in this.layout.parameters;
  }

  /** Whether a parameter has any effect, given the others. */
  applies(key) {
    const when = this.layout.parameters[key]?.when;
    return !when || when[1].includes(this.values[when[0]]);
  }

  /** Only one request is out at a time, and the next takes the latest values: a drag leaves no backlog. */
  set(change) {
    const values = withTabAndFocus(change, this.values, this.layout.tabs);
    Object.assign(this.#queued, values);
    clearTimeout(this.#addressTimer); // a new address costs the browser as much as a repaint
    const typed = ([key, value]) => typeof value === "string" && this.layout.parameters[key]?.kind === "Number";
    const certain = Object.entries(values).filter((entry) => !typed(entry));
    this.values = { ...this.values, ...Object.fromEntries(certain) };
    for (const card of this.cards.values()) {
      if (card.panel.reads.some((key) => key in values)) card.expectChange();
    }
    this.#flush(true); // in a drag, painting overlaps with the next answer instead
    if (certain.length) this.#showValues();
  }

  /** Stay busy until `work`, a paint, is done. */
  async track(work) {
    this.#painting += 1;
    this.#showState();
    try {
      await work;
    } finally {
      this.#painting -= 1;
      this.#showState();
    }
  }

  notify(heading, lines) {
    const dismiss = el("button", { type: "button", class: "cw-button", onclick: () => (this.notice.hidden = true) }, "Dismiss");
    this.notice.replaceChildren(el("div", {}, el("b", {}, heading), el("ul", {}, lines.map((line) => el("li", {}, line)))), dismiss);
    this.notice.hidden = false;
  }

  remove() {
    this.#stop.abort();
    this.link.close();
    for (const card of this.cards.values()) card.remove();
  }

  #flush(single = false) {
    if (this.#asking || !Object.keys(this.#queued).length) return;
    const values = this.#queued;
    this.#queued = {};
    this.#send(() => this.link.ask({ type: "set", values, single }));
  }

  async #send(request) {
    this.#asking = true;
    this.#showState();
    const reply = await request();
    await library.ready;
    this.#asking = false;
    this.#flush(); // the kernel works on the next values while these are painted
    this.#showReply(reply);
  }

  async #receive(message) {
    await library.ready;
    if (message.type === "state") return this.#showReply(message);
    for (const [key, drawing] of Object.entries(message.drawings)) {
      this.cards.get(key)?.show(drawing);
      if (Object.keys(this.#queued).length) this.cards.get(key)?.expectChange();
    }
    this.#showState();
  }

  #showReply(state) {
    this.state = state;
    this.header.showStatus(state.status);
    for (const [key, control] of this.#controls) {
      if (state.problems?.[key]) control.complain?.(state.problems[key]);
    }
    if (state.notices?.length) this.notify("Part of this link was not used:", state.notices);
    if (!this.#asking) {
      this.values = state.values;
      this.#showValues();
      for (const card of this.#cardsInView()) card.confirm();
    }
    this.#build(state.values);
    for (const [key, drawing] of Object.entries(state.drawings)) this.cards.get(key)?.show(drawing);
    if (this.#asking) for (const key of Object.keys(state.drawings)) this.cards.get(key)?.expectChange();
    this.#showState();
    // Browsers limit how often the address may change.
    clearTimeout(this.#addressTimer);
    if (this.ownsAddress) this.#addressTimer = setTimeout(() => history.replaceState(null, "", this.address), 400);
  }

  #showValues() {
    this.#showLook();
    this.#showTab();
    for (const [key, control] of this.#controls) {
      control.show(this.values[key]);
      setHidden(control.el, !this.applies(key));
    }
    this.header.showValues(this.values);
  }

  #showLook() {
    const inherited = this.standalone && !this.ownsAddress && this.values.look === "auto" && storedLook();
    const look = resolveLook(inherited || this.values.look);
    if (this.ownsAddress && this.state) storedLook(this.values.look);
    if (this.el.dataset.look === look) return;
    this.el.dataset.look = look;
    if (this.standalone) document.documentElement.dataset.cwLook = look;
    this.#theme = null;
    for (const card of this.cards.values()) card.redraw();
  }

  #tabOf({ tab, focus }) {
    return tabWith(this.layout.tabs, focus) ?? (this.grids.has(tab) ? tab : this.grids.keys().next().value);
  }

  #cardsInView() {
    const enlarged = this.cards.get(this.values.focus);
    return enlarged ? [enlarged] : this.layout.tabs[this.#tabOf(this.values)].map(({ key }) => this.cards.get(key));
  }

  #showTab() {
    const current = this.#build(this.values);
    for (const [tab, grid] of this.grids) setHidden(grid, tab !== current);
    const inView = this.#cardsInView();
    this.#showEnlarged(this.cards.get(this.values.focus));
    for (const card of this.cards.values()) card.player?.setVisible(inView.includes(card) && !document.hidden);
  }

  #showEnlarged(enlarged) {
    for (const card of this.cards.values()) card.showEnlarged(enlarged);
    if (enlarged === this.#enlarged) return;
    this.el.classList.toggle("cw-enlarged", Boolean(enlarged));
    if (this.state) (enlarged ? this.el : this.#enlarged.el).scrollIntoView({ block: "nearest" });
    this.#enlarged = enlarged;
  }

  /** A tab is built when it is first opened. */
  #build(values) {
    const tab = this.#tabOf(values);
    const grid = this.grids.get(tab);
    if (grid.firstChild) return tab;
    if (tab === "start") this.#buildWelcome(grid);
    for (const panel of this.layout.tabs[tab]) {
      this.cards.set(panel.key, new Card(panel, this));
      grid.append(this.cards.get(panel.key).el);
    }
    return tab;
  }

  #buildWelcome(grid) {
    grid.innerHTML = this.layout.welcome; // a file of the package
    for (const button of grid.querySelectorAll("[data-set]")) {
      button.addEventListener("click", () => {
        this.set({ model: "curie_weiss", rule: "exponential", refresh: 0, ...JSON.parse(button.dataset.set) }); // as its words assume
        this.header.tabs.get(this.values.tab).focus();
      });
    }
  }

  #showState() {
    if (!this.el) return;
    const busy = this.#asking || this.#painting > 0 || this.#cardsInView().some((card) => card.el.dataset.state === "pending");
    setAttribute(this.el, "data-state", !this.lost.hidden ? "lost" : !this.state ? "loading" : busy ? "busy" : "ready");
  }

  #connection(alive) {
    if (this.lost.hidden === alive) return;
    this.lost.hidden = alive;
    this.#showState();
  }

  #lostMessage() {
    const text = "The connection to Python is lost, so the plots no longer follow the controls.";
    if (!this.standalone) return el("div", {}, `${text} Run the cell again.`);
    const reload = el("button", { type: "button", class: "cw-button", onclick: () => location.reload() }, "Reload");
    return [el("div", {}, this.ownsAddress ? `${text} Reloading brings back this view.` : text), reload];
  }
}

/** Lessons take the look that was last chosen on the dashboard. A browser may refuse storage. */
function storedLook(look) {
  try {
    if (look && localStorage.cwdashLook !== look) localStorage.cwdashLook = look;
    return ["light", "dark", "projector"].find((known) => known === localStorage.cwdashLook);
  } catch {
    return undefined;
  }
}
