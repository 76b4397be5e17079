// The newest features that the page uses are light-dark() and, for Firefox, :has().
const OLDEST_BROWSERS = "Chrome or Edge 123, Firefox 121 or Safari 17.5";

/**
 * @param {string} part
 * @param {unknown} error
 */
export const explainFailure = (part, error) =>
  `The plots cannot be drawn, because ${part} did not load (${error}). ` +
  `Reload the page. If that does not help, use a browser no older than ${OLDEST_BROWSERS}.`;
