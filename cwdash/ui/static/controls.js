// The control of each kind of parameter in parameters.py. Each has show(value), and calls change(value).
import { el, plain, rich, setAttribute, setValue, uniqueId } from "./dom.js";

export function makeControl(key, parameter, change) {
  const make = {
    Number: numberControl, Switch: switchControl, Choice: parameter.buttons ? buttonsControl : listControl, Heights: shapesControl, Snapshot: holdControl,
  };
  const name = plain(`${parameter.symbol}, ${parameter.meaning}`);
  const control = make[parameter.kind](key, parameter, name, change);
  control.el.classList.add("cw-control");
  Object.assign(control.el, { title: name }).dataset.key = key;
  return control;
}

/** How a value maps to a place on its slider, and how the keyboard steps it. */
function trackOf({ low, high, step, log, log_from: least, whole, stops }) {
  if (least) return trackFromZero(trackOf({ low: least, high, log: true }), least);
  const within = (value) => Math.min(high, Math.max(low, value));
  if (stops) {
    const nearest = (value) => stops.reduce((best, stop, index) => (Math.abs(stop - value) < Math.abs(stops[best] - value) ? index : best), 0);
    return { min: 0, max: stops.length - 1, step: 1, place: nearest, value: (place) => stops[place] };
  }
  if (!log) return { min: low, max: high, step, place: (value) => value, value: (place) => Number(place.toFixed(6)) };
  const value = (place) => {
    const round = Number((10 ** place).toPrecision(2));
    return within(whole ? Math.round(round) : round);
  };
  const stepFrom = (from, direction) => {
    let place = Math.round(Math.log10(from) * 10) / 10;
    while (Math.sign(value(place) - from) !== direction && within(10 ** place) === 10 ** place) place += direction / 10;
    return Math.sign(value(place) - from) === direction ? value(place) : direction > 0 ? high : low;
  };
  return { min: Math.log10(low), max: Math.log10(high), step: "any", place: Math.log10, value, stepFrom };
}

/** A logarithmic track with a notch for 0 at its left end. */
function trackFromZero(track, least) {
  const min = track.min - 0.08 * (track.max - track.min);
  return {
    ...track,
    min,
    place: (value) => (value ? Math.max(track.place(value), (min + track.min) / 2) : min),
    value: (place) => (place < (min + track.min) / 2 ? 0 : track.value(place)),
    stepFrom: (from, direction) => (direction < 0 && from <= least ? 0 : from < least ? least : track.stepFrom(from, direction)),
  };
}

function numberControl(key, parameter, name, change) {
  const track = trackOf(parameter);
  const share = (place) => (place - track.min) / (track.max - track.min);
  const problem = el("span", { class: "cw-problem", role: "alert", id: uniqueId(), hidden: true });
  const box = el("input", {
    type: "text", name: key, id: uniqueId(), "aria-label": name, "aria-describedby": problem.id, autocomplete: "off", spellcheck: "false",
  });
  const slider = el("input", { type: "range", name: key, "aria-label": name, min: track.min, max: track.max, step: track.step });
  let [current, dragging, typing, entered] = [null, false, false, false];

  const complain = (text) => {
    Object.assign(problem, { hidden: !text, textContent: text ?? "" });
    box.setAttribute("aria-invalid", Boolean(text));
  };
  const show = (value) => {
    // What was typed stays, with its message, until it is mended or the value moves on.
    if (value !== current && !problem.hidden) complain(null);
    current = value;
    if (!typing && problem.hidden) setValue(box, String(value).replace(/^-/, "−"));
    if (!dragging) setValue(slider, track.place(value));
    setAttribute(slider, "aria-valuetext", value);
    slider.style.setProperty("--cw-filled", share(track.place(value)));
  };
  const choose = (value) => {
    typing = false;
    complain(null);
    if (value !== current) change(value);
    show(value);
  };

  slider.addEventListener("pointerdown", () => (dragging = true));
  for (const type of ["pointerup", "pointercancel", "blur"]) slider.addEventListener(type, () => (dragging = false));
  slider.addEventListener("input", () => {
    const place = Number(slider.value);
    const snaps = dragging && parameter.detent && Math.abs(share(place) - share(track.place(parameter.detent[0]))) < 0.006;
    choose(snaps ? parameter.detent[0] : track.value(place));
  });
  slider.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!direction || !track.stepFrom) return;
    event.preventDefault();
    choose(track.stepFrom(current, direction));
  });
  const commit = () => {
    typing = false;
    complain(null);
    change(box.value); // the kernel reads it, so a box and a link take the same spellings
  };
  box.addEventListener("input", () => ([typing, entered] = [true, false]));
  box.addEventListener("blur", () => (typing = false));
  box.addEventListener("change", () => entered || commit());
  // JupyterLab cancels Enter, so that no change would follow until the box is left.
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !typing) return;
    entered = true;
    commit();
  });

  const detent = parameter.detent && el("button", {
    type: "button", class: "cw-detent", style: `--cw-at:${share(track.place(parameter.detent[0]))}`,
    "aria-label": `${parameter.detent[1]}: set ${parameter.symbol} to ${parameter.detent[0]}`, onclick: () => choose(parameter.detent[0]),
  }, parameter.detent[1]);
  const label = el("label", { for: box.id }, el("b", {}, rich(parameter.symbol)), el("small", {}, rich(parameter.meaning)));
  const rail = parameter.slider && el("div", { class: "cw-rail" }, slider, detent);
  return { el: el("div", { class: "cw-number" }, label, rail, box, problem), show, complain };
}

function switchControl(key, parameter, name, change) {
  const input = el("input", { type: "checkbox", name: key, "aria-label": name, onchange: () => change(input.checked) });
  return { el: el("label", { class: "cw-switch" }, input, el("span", {}, rich(parameter.symbol))), show: (on) => (input.checked = on) };
}

function holdControl(key, parameter, name, change) {
  const button = el("button", { type: "button", class: "cw-button", onclick: () => change(button.getAttribute("aria-pressed") === "true" ? "" : "on") }, parameter.symbol);
  return { el: button, show: (held) => setAttribute(button, "aria-pressed", Boolean(held)) };
}

function shapesControl(key, parameter, name, change) {
  const shapes = Object.entries(parameter.presets).map(([label, heights]) =>
    [heights, el("button", { type: "button", onclick: () => change(heights) }, label[0].toUpperCase() + label.slice(1))]);
  return {
    el: el("div", { class: "cw-presets", role: "group", "aria-label": name }, shapes.map(([, button]) => button)),
    show: (value) => shapes.forEach(([heights, button]) => setAttribute(button, "aria-pressed", String(heights) === String(value))),
  };
}

function listControl(key, parameter, name, change) {
  const options = Object.entries(parameter.options).map(([value, label]) => el("option", { value }, plain(label)));
  const select = el("select", { name: key, "aria-label": name, onchange: () => change(select.value) }, options);
  return { el: el("label", { class: "cw-list" }, el("span", {}, parameter.symbol), select), show: (value) => setValue(select, value) };
}

function buttonsControl(key, parameter, name, change) {
  const group = uniqueId(); // two dashboards on a page must not share one radio group
  const inputs = Object.keys(parameter.options).map((value) =>
    el("input", { type: "radio", name: group, value, onchange: () => change(value) }));
  const labels = inputs.map((input) => el("label", {}, input, el("span", {}, rich(parameter.options[input.value]))));
  return {
    el: el("div", { class: "cw-buttons", role: "radiogroup", "aria-label": name }, labels),
    show: (value) => inputs.forEach((input) => (input.checked = input.value === value)),
  };
}
