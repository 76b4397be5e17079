// What the handout loads: the same page, with a grid of stored drawings in place of a kernel.
import { tabWith } from "./enlarge.js";
import { loadLibrary } from "./library.js";
import { Page } from "./page.js";
import { gunzip, unpack } from "./wire.js";

const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

class GridLink {
  hasKernel = false;

  constructor({ layout, frames }) {
    Object.assign(this, { frames, parameters: layout.parameters, tabs: layout.tabs, values: layout.values });
  }

  hello(query) {
    return this.ask({ values: Object.fromEntries(new URLSearchParams(query)) });
  }

  async ask({ values }) {
    const [betas, sizes] = [this.parameters.beta.stops, this.parameters.N.stops];
    const problems = {};
    for (const [key, stops] of [["beta", betas], ["N", sizes]]) {
      if (!(key in values)) continue;
      const text = String(values[key]).replace(/\s/g, "").replace(/^(\d),(\d\d?)$/, "$1.$2");
      if (text && stops.includes(Number(text))) this.values = { ...this.values, [key]: Number(text) };
      else problems[key] = `This handout holds ${this.parameters[key].symbol} = ${stops.join(", ")}.`;
    }
    if (Object.hasOwn(this.parameters.look.options, values.look)) this.values = { ...this.values, look: values.look };
    if ("focus" in values) this.values = { ...this.values, focus: tabWith(this.tabs, values.focus) ? values.focus : "" };
    const { beta, N, look, focus } = this.values;
    const [structure, planes] = this.frames[betas.indexOf(beta) * sizes.length + sizes.indexOf(N)].map((part) => gunzip(bytesOf(part)));
    const state = unpack(await structure.json(), numbersOf(new Uint8Array(await planes.arrayBuffer())));
    return { ...state, values: this.values, problems, query: new URLSearchParams({ beta, N, look, ...(focus && { focus }) }).toString() };
  }

  close() {}
}

/** The six leading bytes of each number are stored plane by plane. */
function numbersOf(planes) {
  const count = planes.length / 6;
  const bytes = new Uint8Array(8 * count);
  planes.forEach((byte, index) => (bytes[8 * (index % count) + 2 + Math.floor(index / count)] = byte));
  return new Float64Array(bytes.buffer);
}

const data = JSON.parse(document.getElementById("cw-data").textContent);
loadLibrary(bytesOf(data.library));
document.querySelector("main").append(new Page(data.layout, new GridLink(data), { standalone: true }).el);
