// Voila calls these while a slow cell runs, and once it has started.
window.voila_heartbeat = window.voila_finish = () => {};

// MathJax's fonts are declared among all of JupyterLab's styles, which would stop the page scrolling.
function keepOnlyMathFonts() {
  for (const style of document.querySelectorAll("head > style:not(#page-style)")) {
    if (!style.textContent.includes("MJXTEX")) style.remove();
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

// On an overloaded server Voila can give up on a widget for good. One reload a minute cannot become a loop.
const widgetWatch = setInterval(() => {
  const failed = [...document.querySelectorAll(".widget .jupyter-widgets")].some(
    ({ firstChild }) => firstChild?.nodeValue?.startsWith("Error displaying widget"));
  if (!failed) return;
  clearInterval(widgetWatch);
  if (Date.now() - (sessionStorage.cwdashReloaded ?? 0) < 60_000) return;
  sessionStorage.cwdashReloaded = Date.now();
  location.reload();
}, 1000);

// Not a :has() rule, which the browser would check again at every change of the page.
new MutationObserver((_, observer) => {
  if (!document.querySelector(".cw-app, main > .prose, .widget > :not(script, :empty)")) return;
  document.getElementById("loading").remove();
  observer.disconnect();
}).observe(document.documentElement, { childList: true, subtree: true });
