// The chunks of race_laps.py, asked for ahead of time and kept until they are played.

const RACE_SECONDS_AHEAD = 2;
const RACE_MOST_LAPS = 64;
const RACE_MOST_REQUESTS = 4; // at once, so that a high speed does not wait for each round trip
const RACE_BRISK_SPEED = 5;

export class RaceFeed {
  laps = [];
  failure = "";
  #expected = null; // the index of the next chunk; null while there is no race to ask for
  #round = 0;
  #requests = 0;

  /** `onChunk` gets the stage when a race begins, and nothing after any other answer. */
  constructor(link, onChunk) {
    Object.assign(this, { link, onChunk });
  }

  restart() {
    this.stop();
    this.#expected = 0;
  }

  stop() {
    this.#round += 1;
    this.#expected = null;
    this.laps = [];
    this.failure = "";
  }

  /** Ask for one more chunk, unless enough are waiting for play at this `speed` from the time `clock`. */
  async topUp(clock, speed) {
    const seconds = this.laps.reduce((sum, lap) => sum + (lap.end - Math.max(lap.start, clock)) / lap.pace, 0);
    const enough = seconds > RACE_SECONDS_AHEAD * speed || this.laps.length >= RACE_MOST_LAPS;
    const allowed = this.#expected > 0 && speed > RACE_BRISK_SPEED ? RACE_MOST_REQUESTS : 1;
    if (enough || this.#requests >= allowed || this.#expected === null) return;
    const round = this.#round;
    this.#requests += 1;
    const { chunk, message } = await this.link.ask({ type: "next", panel: "race", restart: this.#expected === 0 }).catch((error) => error);
    this.#requests -= 1;
    if (round !== this.#round) return this.onChunk();
    if (chunk?.index !== this.#expected) {
      this.stop();
      this.failure = message ?? "another view has restarted it";
      return this.onChunk();
    }
    this.#expected += 1;
    if (chunk.index === 0) return this.onChunk(chunk);
    this.laps.push(chunk);
    this.onChunk();
  }
}
