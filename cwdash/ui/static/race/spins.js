// The spins of a magnet whose m alone was simulated. All spins are alike, so each flip goes to one that is drawn
// uniformly from those that can make it. Of a large magnet only a fixed sample is followed.

export class RaceSpins {
  /** How many of all the spins are up. */
  ups = 0;
  /** The first `shownUps` spins of `order` are up. */
  shownUps = 0;
  /** The spin of the sample that flipped last, or −1. */
  latest = -1;
  #random;

  /**
   * @param {{count: number, shown: number}} size  All the spins, and those of the sample.
   * @param {number} m
   * @param {number} seed
   */
  constructor({ count, shown }, m, seed) {
    this.count = count;
    this.order = [...Array(shown).keys()];
    this.flippedAt = new Float64Array(shown);
    this.#random = seed >>> 0;
    this.flipTo(m, 0);
    this.forgetFlips();
  }

  /**
   * Reach m at the time t, by so many `flips` in a random order; by the fewest if their number is not given.
   * @param {number} m
   * @param {number} t
   * @param {number} [flips]
   */
  flipTo(m, t, flips) {
    const wanted = Math.round(((1 + m) * this.count) / 2);
    for (let left = flips ?? Math.abs(wanted - this.ups); left > 0; left--) {
      const risesLeft = (left + wanted - this.ups) / 2;
      this.#flip(this.ups === 0 || (this.ups < this.count && this.#below(left) < risesLeft), t);
    }
  }

  forgetFlips() {
    this.flippedAt.fill(-Infinity);
    this.latest = -1;
  }

  /**
   * @param {boolean} rising
   * @param {number} t
   */
  #flip(rising, t) {
    const { order } = this;
    const drawn = this.#below(rising ? this.count - this.ups : this.ups);
    this.ups += rising ? 1 : -1;
    if (drawn >= (rising ? order.length - this.shownUps : this.shownUps)) return; // a spin outside the sample
    const border = rising ? this.shownUps++ : --this.shownUps;
    const chosen = rising ? border + drawn : drawn;
    [order[border], order[chosen]] = [order[chosen], order[border]];
    this.latest = order[border];
    this.flippedAt[this.latest] = t;
  }

  /** @param {number} count */
  #below(count) {
    this.#random = (Math.imul(this.#random, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#random / 2 ** 32) * count);
  }
}
