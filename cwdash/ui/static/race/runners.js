// The state of a race: one clock, and two runners who follow their tracks and keep their own scores.
// Nothing here grows faster than the logarithm of the time.
import { RaceSpins } from "./spins.js";

const RACE_ERRORS_A_DECADE = 40;
const RACE_MOST_POINTS = 1500;
const RACE_MOST_TURNS = 12;

/** The piece between two of the rising `edges` that holds x: −1 below them all. */
export function racePiece(edges, x) {
  let [low, high] = [-1, edges.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (edges[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

class RaceRunner {
  t = 0;
  area = 0; // ∫ m dt
  turns = 0;
  crossings = 0;
  latestTurns = [];
  errors = { x: [], y: [] };
  #track = null;
  #index = 0;
  #wells = [0, Infinity]; // the first and the last of the bottoms that it may count as its own

  constructor(stage, lifted) {
    Object.assign(this, { stage, m: stage.start, sigma: lifted ? stage.sigma : 0 });
    this.dwell = new Float64Array(stage.shares.length);
    this.path = [{ t: 0, m: this.m }];
    this.spins = stage.spins ? new RaceSpins(stage.spins, this.m, stage.seed) : null;
    this.#noteWell();
  }

  /** The base-10 logarithm of the error of the running mean. */
  get error() {
    return Math.log10(Math.abs(this.area / this.t - this.stage.mean));
  }

  /** The share of the exact histogram that this one covers. */
  get match() {
    return this.t && this.stage.shares.reduce((sum, share, bin) => sum + Math.min(share, this.dwell[bin] / this.t), 0);
  }

  /** Go on until the time `until`, and keep points of the path that are at least `grain` apart. */
  follow(track, until, grain) {
    if (track !== this.#track) [this.#track, this.#index] = [track, 0];
    const { t, m, sigma, glides, flips } = track;
    while (this.#index + 1 < t.length && t[this.#index + 1] <= until) {
      const next = ++this.#index;
      this.#spend(t[next], glides ? m[next] : this.m);
      const turned = sigma && sigma[next] !== this.sigma;
      const longBefore = t[next] - t[next - 1] > 2 * grain; // a long leg keeps both of its ends
      const longAfter = t[next + 1] - t[next] > 2 * grain;
      if (longBefore && !glides) this.path.push({ t: this.t, m: this.m });
      if (longBefore || longAfter || this.t - this.path.at(-1).t >= grain * (turned ? 0.3 : 1)) this.path.push({ t: this.t, m: m[next] });
      this.m = m[next];
      this.spins?.flipTo(this.m, this.t, flips?.[next]);
      if (turned) this.#turn();
      this.#noteWell();
    }
    const at = this.#index;
    if (until > this.t) this.#spend(until, glides ? m[at] + ((m[at + 1] - m[at]) * (until - t[at])) / (t[at + 1] - t[at]) : this.m);
    if (this.path.length > RACE_MOST_POINTS) this.path.splice(0, this.path.length - RACE_MOST_POINTS);
  }

  /** The path from the time `since`, or from just before it, to now. */
  pathSince(since) {
    const first = Math.max(0, this.path.findLastIndex((point) => point.t <= since));
    return [...this.path.slice(first), { t: this.t, m: this.m }];
  }

  /** Move in a straight line to m, which is reached at the time t. */
  #spend(t, m) {
    const { edges } = this.stage;
    const [time, low, high] = [t - this.t, Math.min(m, this.m), Math.max(m, this.m)];
    for (let bin = Math.max(0, racePiece(edges, low)); bin < this.dwell.length && edges[bin] <= high; bin++) {
      this.dwell[bin] += high > low ? (time * (Math.min(high, edges[bin + 1]) - Math.max(low, edges[bin]))) / (high - low) : time;
    }
    this.area += (time * (m + this.m)) / 2;
    [this.t, this.m] = [t, m];
  }

  #turn() {
    this.sigma = -this.sigma;
    this.turns += 1;
    this.spins?.forgetFlips();
    if (this.latestTurns.push({ t: this.t, m: this.m, sigma: this.sigma }) > RACE_MOST_TURNS) this.latestTurns.shift();
  }

  #noteWell() {
    const { bottoms } = this.stage;
    const piece = racePiece(bottoms, this.m);
    const [left, right] = [Math.max(piece, 0), Math.min(piece + Number(this.m !== bottoms[piece]), bottoms.length - 1)];
    const [first, last] = this.#wells;
    this.crossings += Math.max(0, left - last, first - right);
    this.#wells = [first, last].map((well) => Math.min(right, Math.max(left, well)));
  }
}

export class RaceState {
  clock = 0;
  #errorsTaken = 0;

  /** Errors are recorded at fixed times from 10^firstDecade on, so they are the same at any speed. */
  constructor(stage, firstDecade) {
    Object.assign(this, { stage, firstDecade, runners: [new RaceRunner(stage, false), new RaceRunner(stage, true)] });
  }

  /** Run the clock to the time `until`, within `lap`. */
  advance(lap, until, grain) {
    while (this.clock < until) {
      const decade = this.firstDecade + this.#errorsTaken / RACE_ERRORS_A_DECADE;
      this.clock = Math.min(until, 10 ** decade);
      this.runners.forEach((runner, lane) => runner.follow(lap.tracks[lane], this.clock, grain));
      if (this.clock < 10 ** decade) continue;
      this.#errorsTaken += 1;
      for (const { errors, error } of this.runners) {
        errors.x.push(decade);
        errors.y.push(error);
      }
    }
  }

  /** The next event in `lap`, if any: of either runner where all are listed, otherwise a turn of the lifted one. */
  nextEvent(lap) {
    const events = lap.tracks.flatMap(({ t, m, sigma }, lane) => {
      for (let index = racePiece(t, this.clock) + 1; index < t.length; index++) {
        const turn = sigma ? sigma[index] !== sigma[index - 1] : false;
        const flip = lap.complete ? Math.sign(m[index] - m[index - 1]) : 0;
        if (turn || flip) return [{ t: t[index], lane, flip }];
      }
      return [];
    });
    return events.sort((one, other) => one.t - other.t)[0];
  }
}
