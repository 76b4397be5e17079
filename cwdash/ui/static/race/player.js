// The race on the page: its buttons, and the loop that plays the laps. Its data-playing is "true" or "false".
import { players } from "../card.js";
import { el, setAttribute, setText, svgEl } from "../dom.js";
import { formatNumber, formatPosition } from "../numbers.js";
import { RACE_CHARTS } from "./charts.js";
import { RaceFeed } from "./feed.js";
import { RaceLane } from "./lane.js";
import { RaceState } from "./runners.js";

const RACE_PATH_SECONDS = 10;
const RACE_PATH_POINTS = 600;
const RACE_WAKE_SECONDS = 3;
const RACE_GLOW_SECONDS = 0.15; // for which a spin that has flipped stands out
const RACE_PACE_SECONDS = 1.5; // over which the speed that is kept up is measured
// The charts are repainted one at a time, and on a slow machine they give way to the walkers.
const RACE_CHART_MS = 45;
const RACE_CHART_FRAMES = 3;
const RACE_ICONS = {
  Play: "M4 2l10 6-10 6z",
  Pause: "M3.5 2.5h3.2v11H3.5zM9.3 2.5h3.2v11H9.3z",
  Step: "M3 3l7.5 5L3 13zM11 3h2v10h-2z",
  Reset: "M13 3L5.5 8 13 13zM3 3h2v10H3z",
};

const raceCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
const raceNoEffort = () => ({ seconds: 0, wanted: 0, played: 0 });
const raceLabel = (name) => [svgEl("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svgEl("path", { d: RACE_ICONS[name] })), name];

players.race = class {
  state = null;
  #playing = false;
  #visible = false;
  #steps = 0; // asked for and not yet taken
  #pace = 1; // time for each second at speed 1
  #kept = Infinity; // the speed that the simulation has managed, if that is less than the one wanted
  #view = null;
  #frame = null;
  #lastFrame = null;
  #chartsDue = { at: 0, frames: 0, next: 0, all: false };
  #effort = raceNoEffort();

  constructor(card, page) {
    Object.assign(this, { card, page, feed: new RaceFeed(page.link, (stage) => this.#receive(stage)) });
    const button = (name, onclick) => el("button", { type: "button", class: `cw-button cw-race-${name.toLowerCase()}`, onclick }, raceLabel(name));
    this.play = button("Play", () => this.#setPlaying(!this.#playing));
    this.clock = el("b", { class: "cw-race-clock" });
    this.note = el("span", { class: "cw-race-note", role: "status" });
    this.lanes = ["db", "sdb"].map((tone) => new RaceLane(tone, () => this.#wake()));
    this.el = el("div", { class: "cw-race", "data-playing": "false" },
      el("div", { class: "cw-race-transport", role: "group", "aria-label": "Play the race" },
        this.play, button("Step", () => this.#step()), button("Reset", () => this.#reset()), page.control("speed"), this.clock, this.note),
      el("div", { class: "cw-race-lanes" }, this.lanes.map((lane) => lane.el)));
    this.el.cwRace = this;
    card.plots.before(this.el);
  }

  /** New settings: the race begins again, and plays on if it was playing. */
  show(drawing) {
    this.drawing = drawing;
    this.el.hidden = Boolean(drawing.failure) || !drawing.charts.length || !this.page.link.hasKernel;
    this.#restart();
  }

  setVisible(visible) {
    this.#visible = visible;
    this.#wake();
  }

  remove() {
    this.#visible = false;
    this.feed.stop();
    for (const lane of this.lanes) for (const { observer } of [lane, lane.magnet]) observer.disconnect();
  }

  #restart() {
    this.state = null;
    this.#steps = 0;
    this.#kept = Infinity;
    this.#effort = raceNoEffort();
    if (this.el.hidden) this.feed.stop();
    else this.feed.restart();
    this.#wake();
  }

  #reset() {
    this.#setPlaying(false);
    if (this.drawing) this.#restart();
  }

  #step() {
    this.#setPlaying(false);
    this.#steps += 1;
  }

  #setPlaying(playing) {
    if (playing !== this.#playing) {
      this.#playing = playing;
      this.#chartsDue.all = true;
      this.#effort = raceNoEffort();
      this.play.replaceChildren(...raceLabel(playing ? "Pause" : "Play"));
      setAttribute(this.el, "data-playing", playing);
      setText(this.note, "");
    }
    this.#wake();
  }

  #receive(stage) {
    if (stage) {
      this.state = new RaceState(stage, this.drawing.charts.find(({ key }) => key === "error").x.low);
      this.lanes.forEach((lane, index) => lane.begin(stage.names[index], stage.mottoes[index], this.state.runners[index]));
      [this.#view, this.#pace, this.#chartsDue.all] = [null, stage.pace, true];
      setText(this.note, this.#playing ? "" : `Both wait at m = ${formatPosition(stage.domain, stage.start, 3)}. Which will fill in its histogram first?`);
    }
    if (this.feed.failure && this.card.el.dataset.state !== "pending") {
      this.#setPlaying(false);
      setText(this.note, `The race has stopped: ${this.feed.failure}. Reset starts it again.`);
    }
    this.#wake();
  }

  /** Ask for what is missing and for a frame. Nothing runs while the race is out of sight, or paused and at rest. */
  #wake() {
    if (!this.#visible) return;
    // The kernel refuses laps until it, too, is on this tab.
    if (this.page.state?.values.tab === this.page.values.tab) {
      this.feed.topUp(this.state?.clock ?? 0, this.#playing ? this.page.values.speed : 0);
    }
    this.#frame ??= requestAnimationFrame((now) => this.#animate(now));
  }

  #animate(now) {
    const seconds = Math.min(0.25, (now - (this.#lastFrame ?? now - 16)) / 1000);
    this.#frame = this.#lastFrame = null;
    if (!this.#visible || !this.state) return;
    if (this.#playing) this.#playFor(seconds);
    while (this.#steps && this.feed.laps.length) this.#takeStep();

    const { speed } = this.page.values;
    const settling = this.#moveView(seconds);
    const hopping = !this.#playing || (this.state.stage.ladder && speed <= 2);
    const ease = hopping && !raceCalm() ? 1 - Math.exp(-seconds / 0.04) : 1;
    const lately = raceCalm() ? 0 : RACE_GLOW_SECONDS * this.#timeASecond;
    const lags = this.lanes.map((lane) => lane.draw(this.#view, RACE_WAKE_SECONDS * this.#timeASecond, lately, ease));
    this.#refresh(now);
    if (!this.#playing && !this.#steps && !settling && !lags.includes(true)) return;
    this.#lastFrame = now;
    this.#wake();
  }

  get #timeASecond() {
    return Math.min(this.page.values.speed, this.#kept) * this.#pace;
  }

  get #window() {
    return RACE_PATH_SECONDS * this.#timeASecond;
  }

  #advance(until) {
    const [lap] = this.feed.laps;
    this.state.advance(lap, Math.min(until, lap.end), this.#window / RACE_PATH_POINTS);
    if (until >= lap.end) this.feed.laps.shift();
  }

  #playFor(seconds) {
    const { speed } = this.page.values;
    let left = seconds * speed; // in seconds at speed 1
    while (left > 0 && this.feed.laps.length) {
      const { pace, end } = this.feed.laps[0];
      const until = this.state.clock + left * pace;
      this.#pace = pace;
      left = Math.max(0, until - end) / pace;
      this.#advance(until);
    }
    if (this.state.clock && !this.feed.failure) this.#watchPace(seconds * speed, left, seconds);
  }

  #watchPace(wanted, missed, seconds) {
    const effort = this.#effort;
    effort.seconds += seconds;
    effort.wanted += wanted;
    effort.played += wanted - missed;
    if (effort.seconds < RACE_PACE_SECONDS) return;
    const [behind, speed] = [effort.played < 0.8 * effort.wanted, effort.played / effort.seconds];
    this.#kept = behind ? speed || this.#kept : Infinity;
    setText(this.note, behind ? `The simulation cannot keep this pace: the speed is about ${formatNumber(speed, 1)}.` : "");
    this.#effort = raceNoEffort();
  }

  /** Go to the next event, or to the end of a lap that has none left. */
  #takeStep() {
    const [lap] = this.feed.laps;
    const event = this.state.nextEvent(lap);
    this.#pace = lap.pace;
    this.#advance(event?.t ?? lap.end);
    if (!event) return;
    this.#steps -= 1;
    this.#chartsDue.all = true;
    const { m, sigma } = this.state.runners[event.lane];
    const move = this.state.stage.spins ? `flips a spin ${event.flip > 0 ? "up" : "down"}` : `steps ${event.flip > 0 ? "right" : "left"}`;
    const deed = event.flip ? `${move}, to` : `turns ${sigma > 0 ? "right" : "left"} at`;
    const skipped = lap.complete ? "" : " Here a step goes from turn to turn.";
    setText(this.note, `${event.lane ? "SDB" : "DB"} ${deed} m = ${formatPosition(this.state.stage.domain, m)}.${skipped}`);
  }

  /** Both lanes show the same stretch of m: the walkers, and the wells nearest to them. Returns whether it moved. */
  #moveView(seconds) {
    const { runners, stage } = this.state;
    const distance = ([low, high], m) => Math.max(low - m, m - high);
    const nearest = (m) => stage.views.reduce((best, view) => (distance(view, m) < distance(best, m) ? view : best));
    const places = runners.flatMap(({ m }) => [m, ...nearest(m)]);
    const [low, high] = [Math.min(...places), Math.max(...places)];
    const view = (this.#view ??= [low, high]);
    if (low >= view[0] && high <= view[1] && view[1] - view[0] < 1.01 * (high - low)) return false;
    const share = 1 - Math.exp(-seconds / 0.5); // it widens at once, and closes in gently
    this.#view = [Math.min(low, view[0] + (low - view[0]) * share), Math.max(high, view[1] + (high - view[1]) * share)];
    return true;
  }

  /** The numbers and the charts, which need not follow every frame. */
  #refresh(now) {
    const { card, state } = this;
    const due = this.#chartsDue;
    due.frames -= 1;
    if (!due.all && !(this.#playing && now >= due.at && due.frames <= 0)) return;
    const sight = { window: this.#window, view: this.#view };
    const charts = this.drawing.charts.map((chart, index) =>
      due.all || index === due.next ? RACE_CHARTS[chart.key](chart, state, sight) : card.drawing.charts[index]);
    card.drawing = { ...this.drawing, charts };
    card.redraw();
    if (due.all || due.next % 2 === 0) {
      setText(this.clock, `t = ${formatNumber(state.clock)}`);
      for (const lane of this.lanes) lane.showScores();
    }
    this.#chartsDue = { at: now + RACE_CHART_MS, frames: RACE_CHART_FRAMES, next: (due.next + 1) % charts.length, all: false };
  }
};
