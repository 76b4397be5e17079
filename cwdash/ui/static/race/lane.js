// One walker on V(m), in SVG, with its scores. The stylesheet gives the colours.
import { el, setAttribute, setText, svgEl } from "../dom.js";
import { formatPosition, ticksFor } from "../numbers.js";
import { raceLadder, racePolyline } from "./ladder.js";
import { RaceMagnet } from "./magnet.js";
import { racePiece } from "./runners.js";

const RACE_WAKE_SHADES = 6;
const RACE_LEAST_RELIEF = 1; // in kT: a V that varies by less is drawn flatter

const raceCount = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

export class RaceLane {
  #size = null;
  #layout = null;
  #shown = null; // the walker as drawn, which takes a moment over each jump

  constructor(tone, onResize) {
    const part = (name, tag = "g") => (this[name] = svgEl(tag, { class: `cw-race-${name}` }));
    this.shades = Array.from({ length: RACE_WAKE_SHADES }, (_, age) => svgEl("path", { opacity: 0.75 * (1 - age / RACE_WAKE_SHADES) ** 1.5 }));
    this.turns = ["right", "left"].map((side) => svgEl("path", { class: `cw-race-turn-${side}` }));
    this.magnet = new RaceMagnet(onResize);
    const layers = [part("scenery", "svg"), part("action", "svg")];
    this.action.append(part("wake"), ...this.turns, part("plumb", "path"), part("token", "circle"), part("walker"));
    this.wake.append(...this.shades);
    this.walker.append(part("heading", "path"), svgEl("circle", { r: 1 }));
    this.heading.setAttribute("d", "M0 -.26H1.9V-.8L3.1 0L1.9 .8V.26H0z");
    this.picture = el("div", { class: "cw-race-picture", role: "img" }, layers);
    [this.name, this.motto, this.counts, this.match] = [el("b"), el("span"), el("span", { class: "cw-race-counts" }), el("b")];
    this.bar = el("span", { class: "cw-race-bar" });
    this.el = el("div", { class: `cw-race-lane cw-${tone}`, "data-lane": tone },
      el("div", { class: "cw-race-name" }, this.name, this.motto, this.counts),
      this.picture, this.magnet.el,
      el("div", { class: "cw-race-score" }, el("span", {}, "Match with the exact histogram"), this.bar, this.match));
    this.observer = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      const em = parseFloat(getComputedStyle(this.el).fontSize);
      if (!(width > 6 * em && height)) return; // hidden, or its host has not given it room yet
      this.#size = { width, height, em };
      onResize();
    });
    this.observer.observe(this.picture);
  }

  begin(name, motto, runner) {
    this.runner = runner;
    this.#layout = this.#shown = null;
    setText(this.name, name);
    setText(this.motto, motto);
    this.magnet.begin(runner.spins);
    this.el.classList.toggle("cw-race-ladder", Boolean(runner.stage.ladder));
  }

  /** Show the m in `view`, a wake over the time `past`, and the flips of the time `lately`. The walker makes up the share
   *  `ease` of its lag. Returns whether it still lags. */
  draw(view, past, lately, ease) {
    if (!this.#size) return false;
    if (this.#layout?.view !== view || this.#layout.size !== this.#size) this.#layOut(view);
    const { runner } = this;
    const { x, y, rows, radius } = this.#layout;
    const shown = (this.#shown ??= { m: runner.m, sigma: runner.sigma });
    for (const key of ["m", "sigma"]) shown[key] += (runner[key] - shown[key]) * ease;

    this.#drawWake(past);
    this.magnet.draw(runner.sigma, runner.t - lately);

    const [across, up] = [x(shown.m), y(shown.m) - radius];
    const nudge = (view[1] - view[0]) / 100;
    const slope = (Math.atan2(y(shown.m + nudge) - y(shown.m - nudge), x(nudge) - x(-nudge)) * 180) / Math.PI;
    setAttribute(this.walker, "transform", `translate(${across} ${up}) scale(${radius}) rotate(${slope})`);
    setAttribute(this.heading, "transform", `scale(${shown.sigma} 1)`);
    setAttribute(this.heading, "class", runner.sigma > 0 ? "cw-race-plus" : "cw-race-minus");
    const rung = rows.length ? rows[0] + ((rows.at(-1) - rows[0]) * (1 - shown.sigma)) / 2 : this.#layout.ground;
    setAttribute(this.plumb, "d", `M${across} ${up}V${rung}`);
    for (const [name, value] of Object.entries({ cx: across, cy: rung, r: radius * (rows.length ? 0.75 : 0.3) })) setAttribute(this.token, name, value);
    return Math.abs(x(runner.m) - across) > 0.1 || Math.abs(runner.sigma - shown.sigma) > 0.01;
  }

  showScores() {
    const { m, sigma, turns, crossings, match, stage } = this.runner;
    const counts = [sigma && raceCount(turns, "turn"), stage.bottoms.length > 1 && raceCount(crossings, "crossing")];
    setText(this.counts, counts.filter(Boolean).join(" · "));
    setText(this.match, `${Math.floor(100 * match)}%`);
    this.bar.style.setProperty("--cw-match", match);
    const heading = sigma ? `, heading ${sigma > 0 ? "right" : "left"}` : "";
    this.magnet.describe();
    setAttribute(this.picture, "aria-label", `The walker of the ${this.name.textContent} on the potential, at m = ${formatPosition(stage.domain, m, 3)}${heading}`);
  }

  /** The past rises from the walker like smoke, with a dot at each turn. */
  #drawWake(past) {
    const { runner } = this;
    const { x, y, radius } = this.#layout;
    const age = (t) => (runner.t - t) / past;
    const aloft = ({ t, m }) => [x(m), (y(m) - radius) * (1 - age(t))];
    const path = runner.stage.ladder ? [] : runner.pathSince(runner.t - past); // long jumps would only tangle
    this.shades.forEach((shade, index) => {
      const [to, from] = [index, index + 1].map((step) => runner.t - (step / RACE_WAKE_SHADES) * past);
      setAttribute(shade, "d", racePolyline(raceStretch(path, from, to).map(aloft)));
    });
    const turns = runner.latestTurns.filter(({ t }) => age(t) < 0.85);
    this.turns.forEach((dots, copy) =>
      setAttribute(dots, "d", turns.filter(({ sigma }) => sigma === 1 - 2 * copy).map((turn) => `${racePolyline([aloft(turn)])}h0`).join("")));
  }

  #layOut(view) {
    const { width, height, em } = this.#size;
    const { stage: { terrain, ladder, domain }, sigma } = this.runner;
    const margin = (ladder ? 2.2 : 1.6) * em;
    const x = (m) => margin + ((m - view[0]) / (view[1] - view[0])) * (width - 2 * margin);
    const level = (m) => {
      const at = Math.min(terrain.m.length - 2, Math.max(0, racePiece(terrain.m, m)));
      return terrain.height[at] + ((terrain.height[at + 1] - terrain.height[at]) * (m - terrain.m[at])) / (terrain.m[at + 1] - terrain.m[at]);
    };
    const levels = [...view, ...terrain.m.filter((m) => m > view[0] && m < view[1])].map(level);
    const [lowest, highest] = [Math.min(...levels), Math.max(...levels)];
    const axis = height - 1.5 * em;
    const ground = axis - (ladder ? Math.max(Math.min(4.4 * em, 0.42 * height), 0.3 * height) : 0);
    const [floor, ceiling] = [ground - 0.5 * em, Math.min(3.4 * em, Math.max(1.6 * em, 0.25 * ground))];
    const y = (m) => floor - ((level(m) - lowest) / Math.max(highest - lowest, RACE_LEAST_RELIEF)) * (floor - ceiling);
    const inset = Math.min(1.1 * em, 0.2 * (axis - ground));
    const rows = !ladder ? [] : sigma ? [ground + inset, axis - inset] : [(ground + axis) / 2];
    this.#layout = { view, size: this.#size, x, y, rows, ground, radius: 0.75 * em };

    const near = (m) => x(m) > -width && x(m) < 2 * width;
    const outline = [...terrain.m].filter(near).map((m) => [x(m), Math.min(ground, Math.max(-height, y(m)))]);
    const label = (at, text, more) => svgEl("text", { x: at[0], y: at[1], ...more }, text);
    const ticks = [...ticksFor(false, ...view, Math.max(2, width / (8 * em)))].filter(([m]) => m >= domain[0] && m <= domain[1]);
    this.scenery.replaceChildren(
      svgEl("path", { class: "cw-race-ground", d: `${racePolyline(outline)}V${ground}H${outline[0][0]}z` }),
      svgEl("path", { class: "cw-race-surface", d: racePolyline(outline) }),
      svgEl("path", { class: "cw-race-axis", d: `M0 ${axis}H${width}${ticks.map(([m]) => `M${x(m)} ${axis}v4`).join("")}` }),
      ...ticks.map(([m, text], index) => label([x(m), axis + 1.25 * em], index === ticks.length >> 1 ? `m = ${text}` : text)),
      label([width / 2, 1.1 * em], "potential V(m)"),
      ...(ladder ? raceLadder(ladder, x, rows, em) : []),
      ...(rows.length === 2 ? ["+", "−"].map((sign, copy) => label([0.7 * em, rows[copy] + 0.35 * em], sign, { class: "cw-race-sign" })) : []));
  }
}

/** The part of a path between two times, with a point at least every fifth of the way, so that it bends with V. */
function raceStretch(path, from, to) {
  const times = path.map(({ t }) => t);
  const between = [0, 0.2, 0.4, 0.6, 0.8, 1].map((share) => from + share * (to - from)).flatMap((t) => {
    const at = Math.min(racePiece(times, t), path.length - 2);
    if (at < 0) return [];
    const [before, after] = [path[at], path[at + 1]];
    return [{ t, m: before.m + (after.m - before.m) * (t < after.t ? (t - before.t) / (after.t - before.t) : 1) }];
  });
  return [...path.filter(({ t }) => t > from && t < to), ...between].sort((one, other) => one.t - other.t);
}
