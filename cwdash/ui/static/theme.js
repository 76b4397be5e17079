// The colours and sizes of a look, read from the stylesheet for those who draw on a canvas.

const COLOURS = ["db", "sdb", "ink", "muted", "green", "purple", "gold", "paper", "grid", "line", "alert"];

export function readTheme(root) {
  const style = getComputedStyle(root);
  const get = (name) => style.getPropertyValue(`--cw-${name}`).trim();
  return {
    ...Object.fromEntries(COLOURS.map((name) => [name, get(name)])),
    stroke: parseFloat(get("stroke")),
    textSize: parseFloat(get("tick-size")),
    font: style.fontFamily,
  };
}

export function resolveLook(look) {
  if (look !== "auto") return look;
  const { jpThemeLight, voila } = document.body.dataset;
  const dark = jpThemeLight && !voila ? jpThemeLight === "false" : matchMedia("(prefers-color-scheme: dark)").matches;
  return dark ? "dark" : "light";
}

/** A held curve is faint. */
export const colourOf = (curve, theme) => theme[curve.tone] + (curve.held_from ? "61" : "");

export function strokeOf(curve, theme) {
  const width = theme.stroke * (curve.thin ? 0.55 : curve.dash === "solid" ? 1 : 0.9);
  const pattern = { solid: [], dashed: [3, 2], dotted: [1, 1.5] }[curve.dash];
  return { width, alpha: curve.thin ? 0.7 : 1, dash: pattern.map((length) => Math.round(length * theme.stroke)) };
}

/** Colours from a heat map's lowest value to its highest, passing through the paper's at 0. */
export function paletteOf({ scale, tones }, theme, count = 256) {
  const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const [paper, ink] = [channels(theme.paper), channels(theme.ink)];
  const mix = (from, to, share) => from.map((value, index) => value + (to[index] - value) * share);
  const reach = Math.max(-scale.low, scale.high);
  return Array.from({ length: count }, (_, index) => {
    const value = scale.low + ((index + 0.5) / count) * (scale.high - scale.low);
    const [tone, strength] = [channels(theme[tones[value < 0 ? 0 : 1]]), Math.abs(value) / reach];
    const colour = strength < 0.6 ? mix(paper, tone, (strength / 0.6) ** 0.75) : mix(tone, ink, (strength - 0.6) * 1.5);
    return `#${colour.map((each) => Math.round(each).toString(16).padStart(2, "0")).join("")}`;
  });
}
