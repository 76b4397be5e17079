// A panel's menu of things to take away.
import { copyButton, download, el, svgEl } from "./dom.js";
import { popupMenu } from "./menu.js";
import { pictureOf, rasterize } from "./picture.js";

export function exportMenu(card, page) {
  const { key, title, reads } = card.panel;
  const fileName = (ending) =>
    `${["cwdash", key, ...["beta", "N", "h"].filter((name) => reads.includes(name) || page.offers(name)).map((name) => name + page.values[name])].join("-")}.${ending}`;
  const fromKernel = async (format) => (await page.link.ask({ type: "export", panel: key, format })).file;

  function picture() {
    if (card.el.dataset.state !== "ready") throw new Error("the panel is not finished");
    if (!card.drawing.charts.length) throw new Error("the panel has no chart");
    const chosen = new URLSearchParams(page.state.query);
    const worthNaming = (name) => name !== "show" && (chosen.has(name) || !["model", "heights", "rule", "refresh"].includes(name));
    const shown = reads.filter((name) => worthNaming(name) && page.applies(name) && page.values[name] !== false);
    const settings = shown.map((name) => `${name === "beta" ? "β" : name} = ${page.values[name]}`).join(",  ");
    const charts = card.shownCharts;
    const views = charts.map((chart) => card.charts.get(chart.key).view);
    return pictureOf({ title, settings, drawing: { ...card.drawing, charts }, views, theme: page.theme });
  }

  const actions = {
    "PNG picture": async () => download(fileName("png"), await rasterize(await picture())),
    "SVG picture": async () => download(fileName("svg"), await picture()),
    ...(page.link.hasKernel && {
      "CSV data": async () => download(fileName("csv"), await (await fromKernel("csv")).blob()),
      "CSV for Excel": async () => download(fileName("csv"), await (await fromKernel("spreadsheet")).blob()),
      "Python code": async () => showCode(page.el, title, await (await fromKernel("python")).text()),
    }),
  };

  const icon = svgEl("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svgEl("path", { d: "M8 2v8M4.5 7 8 10.5 11.5 7M3 13.5h10" }));
  const toggle = el("summary", { class: "cw-icon", title: "Export", "aria-label": `Export ${title}` }, icon);
  const run = async (label) => {
    menu.open = false;
    toggle.focus();
    toggle.classList.add("cw-working");
    await actions[label]().catch((error) => page.notify(`${label} of “${title}” was not made:`, [error.message]));
    toggle.classList.remove("cw-working");
  };
  const items = Object.keys(actions).map((label) => el("button", { type: "button", onclick: () => run(label) }, label));
  const menu = popupMenu(toggle, items);
  return menu;
}

function showCode(parent, title, code) {
  const heading = `${title}, in Python`;
  const dialog = el("dialog", { class: "cw-code", "aria-label": heading, onclose: () => dialog.remove() },
    el("h2", {}, heading),
    el("pre", { tabindex: 0 }, code),
    el("div", {}, copyButton("Copy", () => code), el("button", { type: "button", class: "cw-button", onclick: () => dialog.close() }, "Close")));
  parent.append(dialog);
  dialog.showModal();
}
