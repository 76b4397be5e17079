// Times a slider's move, from setting it to the end of the frame in which the last plot is painted.
window.stopwatch = (() => {
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const paints = new Map();

  // A message posted while a frame is drawn arrives when that frame is done.
  function stamp(plot) {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => paints.set(plot, performance.now());
    port2.postMessage(0);
  }

  function set(beta) {
    const ours = document.querySelector("input[type=range][name=beta]");
    if (!ours) return document.querySelector(".noUi-target").noUiSlider.set(beta);
    ours.value = beta;
    ours.dispatchEvent(new Event("input"));
  }

  const app = () => document.querySelector(".cw-app");
  const idle = () => !app() || app().dataset.state === "ready";

  async function settled(count, quiet) {
    const began = performance.now();
    while (paints.size < count || !idle() || performance.now() - Math.max(...paints.values()) < quiet) {
      if (performance.now() - began > 30_000) throw new Error(`${paints.size} of ${count} plots were painted`);
      await sleep(20);
    }
    return Object.fromEntries(paints);
  }

  return {
    watchOurs() {
      for (const chart of document.querySelectorAll(".cw-chart")) {
        chart.cwChart.figure.view.repainted.connect(() => stamp(chart.dataset.chart));
      }
    },
    watchBokeh() {
      Bokeh.index.roots.forEach((view, index) => view.repainted?.connect(() => stamp(index)));
    },
    watchImage() {
      const painted = ({ target }) => target.tagName === "IMG" && requestAnimationFrame(() => stamp("image"));
      document.addEventListener("load", painted, true);
    },

    /** The milliseconds after which each plot was last painted. */
    async step(beta, count) {
      paints.clear();
      const began = performance.now();
      set(beta);
      return Object.fromEntries(Object.entries(await settled(count, 300)).map(([plot, time]) => [plot, time - began]));
    },

    async framesASecond(seconds) {
      const began = performance.now();
      let frames = 0;
      while (performance.now() - began < 1000 * seconds) frames += Boolean(await new Promise(requestAnimationFrame));
      return frames / seconds;
    },

    /** Sixty moves in a second; gives the times from the last of them. A late move is skipped, as a mouse's is. */
    async drag(from, to, count) {
      const began = performance.now();
      for (let share = 0; share < 1; await sleep(16)) {
        set(Number((from + share * (to - from)).toFixed(2)));
        share = (performance.now() - began) / 1000;
      }
      return this.step(to + 0.02, count);
    },
  };
})();
