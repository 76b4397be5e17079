// Voila calls these while a slow cell runs, and once it has started.
window.voila_heartbeat = window.voila_finish = () => {};

// MathJax's fonts and the icons are declared among all of JupyterLab's styles, which would stop the page scrolling.
function keepOnlyFonts() {
  for (const style of document.querySelectorAll("head > style:not([id])")) {
    if (!/MJXTEX|Font Awesome/.test(style.textContent)) style.remove();
  }
}

// Voila frees the kernel when the page is left, but only once its own script is running.
// This covers a reload before then.
addEventListener("beforeunload", () => {
  const config = document.getElementById("jupyter-config-data");
  if (!config || window.jupyterapp) return;
  const { baseUrl, kernelId } = JSON.parse(config.textContent);
  const form = new FormData();
  form.append("_xsrf", document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
  navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, form);
});

// Not a :has() rule, which the browser would check again at every change of the page.
new MutationObserver((_, observer) => {
  if (!document.querySelector(".cw-app, main > .prose, .widget > :not(script, :empty)")) return;
  document.getElementById("loading").remove();
  observer.disconnect();
}).observe(document.documentElement, { childList: true, subtree: true });

// The widget manager gives up on a widget for good if its model arrives just as a two-second wait for it ends, as it
// can on a slow machine. It then asks whether the models were restored: saying "not yet" makes it try again.
const managerWatch = setInterval(() => {
  const manager = window.jupyterapp?.widgetManager;
  if (!manager) return;
  clearInterval(managerWatch);
  let retry = null;
  Object.defineProperty(manager, "restoredStatus", {
    get() {
      if (manager._restoredStatus) retry ??= setTimeout(() => manager.restoreWidgets().then(() => (retry = null)));
      return false;
    },
  });
}, 50);
