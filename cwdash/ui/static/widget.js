// What anywidget loads.
import { KernelLink } from "./kernel.js";
import { Page } from "./page.js";
import "./race/player.js";
import "./stock_readout.js";

export default {
  render({ model, el: host }) {
    let page = null;
    const build = () => {
      page?.remove();
      if (page?.ownsAddress) window.cwdashAddressTaken = false;
      const layout = { ...window.cwdashLayout, ...model.get("_page") };
      page = new Page(layout, new KernelLink(model), { standalone: "voila" in document.body.dataset });
      host.replaceChildren(page.el);
    };
    build();
    model.on("change:_page", build);
    return () => {
      model.off("change:_page", build);
      page.remove();
    };
  },
};
