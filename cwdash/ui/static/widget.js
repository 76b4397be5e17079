// What anywidget loads.
import { KernelLink } from "./kernel.js";
import { Page } from "./page.js";
import "./race/player.js";

export default {
  render({ model, el: host }) {
    const page = new Page(model.get("_page"), new KernelLink(model), { standalone: "voila" in document.body.dataset });
    host.append(page.el);
    return () => page.remove();
  },
};
