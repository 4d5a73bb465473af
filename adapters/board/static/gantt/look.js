// The chart's colours and fonts come from the style sheet, so that it follows the theme.

const COLOURS = ["card", "sunken", "ink", "muted", "line", "faint", "edge", "accent", "bad", "undyed"];

function hatching(pen, ground, colour, size, width, crossed = false) {
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext(
    "2d",
  );
  tile.fillStyle = ground;
  tile.fillRect(0, 0, size, size);
  Object.assign(tile, { strokeStyle: colour, lineWidth: width });
  for (const shift of [-size, 0, size]) {
    tile.moveTo(shift, size);
    tile.lineTo(shift + size, 0);
    if (!crossed) continue;
    tile.moveTo(shift, 0);
    tile.lineTo(shift + size, size);
  }
  tile.stroke();
  return pen.createPattern(tile.canvas, "repeat");
}

export function lookOf(element, pen) {
  const style = getComputedStyle(element);
  const em = parseFloat(style.fontSize);
  const look = Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  return {
    ...look,
    em,
    label: `600 ${0.9 * em}px ${style.fontFamily}`,
    small: `600 ${0.76 * em}px ${style.fontFamily}`,
    breakFill: hatching(pen, look.sunken, look.line, 10, 1),
    setupFill: hatching(pen, look.card, look.muted, 5, 1.8),
    outageFill: hatching(pen, "transparent", look.bad, 8, 1, true),
  };
}
