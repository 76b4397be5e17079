// The spins of one lane, as a block of arrows. One that has just flipped stands out on a tile of its new colour.
import { el, setAttribute, setHidden, setText, svgEl } from "../dom.js";

const RACE_LARGEST_SPIN = 44; // in pixels, as are the next two
const RACE_SMALLEST_ARROW = 16;
const RACE_SMALLEST_CUTOUT = 12; // a smaller tile is left solid, or it would not stand out
/** Outlines of a spin that is up, around the centre of a unit square. */
const RACE_SPIN_SHAPES = {
  arrow: "0,-.42 .3,0 .1,0 .1,.42 -.1,.42 -.1,0 -.3,0",
  triangle: "0,-.42 .42,.38 -.42,.38",
  tile: "-.5,-.5 .5,-.5 .5,.5 -.5,.5",
};
/** By the copy, which is 0 in detailed balance. */
const RACE_FLIPS_ALLOWED = new Map([
  [0, "flips ↑ and ↓"],
  [1, "copy + flips only ↑"],
  [-1, "copy − flips only ↓"],
]);

/**
 * The path of a shape in each of `count` square cells, which are as large as the box allows.
 * @param {number} count
 * @param {{width: number, height: number}} box
 */
function raceSpinOutlines(count, { width, height }) {
  const sides = Array.from({ length: count }, (_, index) =>
    Math.min(width / (index + 1), height / Math.ceil(count / (index + 1)), RACE_LARGEST_SPIN),
  );
  // A full last row is worth somewhat smaller cells.
  const merits = sides.map((side, index) => side * (count % (index + 1) ? 1 : 1.2));
  const columns = merits.lastIndexOf(Math.max(...merits)) + 1;
  const side = sides[columns - 1];
  const [left, top] = [(width - side * columns) / 2, (height - side * Math.ceil(count / columns)) / 2];
  const outlines = (/** @type {string} */ shape, /** @type {number} */ sign) => {
    const corners = shape.split(" ").map((corner) => corner.split(",").map(Number));
    return sides.map((_, spin) => {
      const [x, y] = [left + side * ((spin % columns) + 0.5), top + side * (Math.floor(spin / columns) + 0.5)];
      return `M${corners.map(([dx, dy]) => `${(x + side * dx).toFixed(1)} ${(y + sign * side * dy).toFixed(1)}`).join("L")}z`;
    });
  };
  const shape = side < RACE_SMALLEST_ARROW ? RACE_SPIN_SHAPES.triangle : RACE_SPIN_SHAPES.arrow;
  const tile = outlines(RACE_SPIN_SHAPES.tile, 1);
  return { up: outlines(shape, 1), down: outlines(shape, -1), tile, cutOut: side >= RACE_SMALLEST_CUTOUT };
}

export class RaceMagnet {
  /** @type {import("./spins.js").RaceSpins | null} */
  #spins = null;
  /** @type {ReturnType<typeof raceSpinOutlines> | null} */
  #outlines = null;
  #box = { width: 0, height: 0 };

  /** @param {() => void} onResize */
  constructor(onResize) {
    const path = (/** @type {string} */ name, /** @type {string} */ classes) =>
      svgEl("path", { "data-spins": name, class: classes });
    this.paths = {
      up: path("up", "cw-race-plus cw-race-resting"),
      down: path("down", "cw-race-minus cw-race-resting"),
      risen: path("risen", "cw-race-plus"),
      fallen: path("fallen", "cw-race-minus"),
      lit: path("lit", "cw-race-lit"),
    };
    this.title = el("span");
    this.allowed = el("b");
    this.block = el("div", { class: "cw-race-spins", role: "img" }, svgEl("svg", {}, Object.values(this.paths)));
    this.el = el("div", { class: "cw-race-magnet", hidden: true }, this.title, this.block, this.allowed);
    this.observer = new ResizeObserver(([{ contentRect }]) => {
      this.#box = contentRect;
      this.#outlines = null;
      onResize();
    });
    this.observer.observe(this.block);
  }

  /** @param {import("./spins.js").RaceSpins | null} spins  None if the model is no magnet. */
  begin(spins) {
    this.#spins = spins;
    this.#outlines = null;
    setHidden(this.el, !spins);
    if (!spins) return;
    const [shown, count] = [spins.order.length, spins.count.toLocaleString("en")];
    setText(this.title, shown < spins.count ? `${shown} of ${count} spins` : `${count} spins`);
    this.describe();
  }

  /**
   * @param {number} sigma
   * @param {number} since  The flips after this time stand out, and the latest always does.
   */
  draw(sigma, since) {
    if (!this.#spins || !this.#box.width || !this.#box.height) return;
    const { order, shownUps, latest, flippedAt } = this.#spins;
    this.#outlines ??= raceSpinOutlines(order.length, this.#box);
    const outlines = this.#outlines;
    const drawn = { up: "", down: "", risen: "", fallen: "", lit: "" };
    order.forEach((spin, rank) => {
      const state = rank < shownUps ? "up" : "down";
      const lit = spin === latest || flippedAt[spin] > since;
      if (!lit || outlines.cutOut) drawn[lit ? "lit" : state] += outlines[state][spin];
      if (lit) drawn[state === "up" ? "risen" : "fallen"] += outlines.tile[spin];
    });
    for (const [name, path] of Object.entries(this.paths)) setAttribute(path, "d", Reflect.get(drawn, name));
    setText(this.allowed, RACE_FLIPS_ALLOWED.get(sigma));
  }

  describe() {
    if (!this.#spins) return;
    const { order, shownUps, ups, count } = this.#spins;
    const sample = order.length < count ? `, and ${shownUps} of the ${order.length} that are drawn` : "";
    setAttribute(this.block, "aria-label", `${ups} of ${count} spins are up${sample}`);
  }
}
