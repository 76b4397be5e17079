// Voila calls these while a slow cell runs, and once it has started.
window.voila_heartbeat = window.voila_finish = () => {};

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
