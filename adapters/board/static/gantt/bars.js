// The bars, their marks, and the lines that join an order's chain.

import { inkOn } from "../format.js";

const inks = new Map();

function inkFor(colour) {
  if (!inks.has(colour)) inks.set(colour, inkOn(colour));
  return inks.get(colour);
}

export function paintBars(pen, layout, look, standsOut) {
  const end = layout.start + layout.span;
  pen.font = look.small;
  for (const row of layout.visibleRows()) {
    for (const bar of row.bars) {
      if (bar.end < layout.start || bar.setup_start > end) continue;
      pen.globalAlpha = standsOut(bar) ? 1 : 0.4;
      paintBar(pen, layout, look, bar, layout.box(bar));
    }
  }
  pen.globalAlpha = 1;
}

export function paintBar(pen, layout, look, bar, box) {
  const { x, y, width, height } = box;
  const fill = bar.cloth.colour ?? look.undyed;
  const setupWidth = layout.x(bar.start) - layout.x(bar.setup_start);
  if (setupWidth >= 1) {
    // A boil-out is as high as its bar, and any other setup a low strip.
    const whole = height * bar.lanes;
    const inset = bar.cleaning === "boil-out" ? 0 : whole * 0.3;
    pen.fillStyle = setupWidth < 4 ? look.muted : look.setupFill;
    pen.fillRect(x - setupWidth, y - bar.lane * height + inset, setupWidth, whole - 2 * inset);
  }
  // An edge of two fills: stroking thousands of bars is several times slower.
  const edge = width < 4 || pen.globalAlpha < 1 ? 0 : bar.state === "open" ? 2 : 1;
  if (edge) {
    pen.fillStyle = bar.state === "open" ? look.ink : look.edge;
    pen.fillRect(x, y, width - 0.5, height);
  }
  pen.fillStyle = fill;
  pen.fillRect(x + edge, y + edge, Math.max(1, width - 2 * edge - 0.5), height - 2 * edge);
  if (!edge && width > layout.em) {
    // Faded, and perhaps white: an edge under it would shine through.
    pen.strokeStyle = look.edge;
    pen.lineWidth = 1;
    pen.strokeRect(x + 0.5, y + 0.5, width - 1, height - 1);
  }
  if (bar.outcome !== "ok") paintCross(pen, box, inkFor(fill));
  if (bar.late) paintLateMark(pen, layout, look, box);
  if (width > 2 * layout.em && height > 0.75 * layout.em)
    paintLabel(pen, layout, bar, box, pen.globalAlpha < 1 ? look.ink : inkFor(fill));
  if (bar.pinned) paintPin(pen, layout, look, box);
}

function paintLabel(pen, layout, bar, { x, y, width, height }, ink) {
  const from = Math.max(x, layout.left) + (bar.pinned ? 0.7 : 0.35) * layout.em;
  const room = x + width - from - 0.25 * layout.em;
  // Order numbers differ at their ends, so it is the beginning that gives way.
  const texts = [
    `${bar.order} ${bar.cloth.shade ?? bar.operation}`,
    bar.order,
    bar.order.match(/\d{2,}$/)?.[0],
  ];
  const text = texts.find((each) => each && pen.measureText(each).width <= room);
  pen.fillStyle = ink;
  if (text) pen.fillText(text, from, y + height / 2 + 1);
}

function paintCross(pen, { x, y, width, height }, ink) {
  pen.strokeStyle = ink;
  pen.lineWidth = 1;
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(x + width, y + height);
  pen.moveTo(x, y + height);
  pen.lineTo(x + width, y);
  pen.stroke();
}

function paintLateMark(pen, layout, look, { x, y, width }) {
  const size = 0.36 * layout.em;
  if (width < 2 * size) {
    pen.fillStyle = look.bad;
    pen.fillRect(x, y - 4, width, 3);
    return;
  }
  for (const [colour, reach] of [
    [look.card, size + 2],
    [look.bad, size],
  ]) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.moveTo(x + width - size - reach, y - 3);
    pen.lineTo(x + width - size + reach, y - 3);
    pen.lineTo(x + width - size, y - 3 + 1.7 * reach);
    pen.fill();
  }
}

function paintPin(pen, layout, look, { x, y, height }) {
  for (const [colour, radius] of [
    [look.card, 0.42],
    [look.accent, 0.3],
  ]) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y + height / 2, radius * layout.em, 0, 2 * Math.PI);
    pen.fill();
  }
}

export function paintChain(pen, layout, look, order, chosen) {
  const bars = layout.chart.bars.filter((bar) => bar.order === order && layout.rowOf.has(bar.machine));
  const [firsts, lasts] = [new Map(), new Map()];
  for (const bar of bars) {
    if (!(firsts.get(bar.operation)?.start <= bar.start)) firsts.set(bar.operation, bar);
    if (!(lasts.get(bar.operation)?.end >= bar.end)) lasts.set(bar.operation, bar);
  }
  pen.strokeStyle = look.accent;
  pen.lineWidth = 2;
  pen.beginPath();
  for (const [operation, earlier] of Object.entries(layout.chains.get(order)?.after ?? {})) {
    for (const name of firsts.has(operation) ? earlier.filter((each) => lasts.has(each)) : []) {
      const [from, to] = [layout.box(lasts.get(name)), layout.box(firsts.get(operation))];
      const [x, y, toY] = [from.x + from.width, from.y + from.height / 2, to.y + to.height / 2];
      pen.moveTo(x, y);
      pen.bezierCurveTo(x + layout.em * 1.5, y, to.x - layout.em * 1.5, toY, to.x, toY);
    }
  }
  pen.stroke();
  for (const bar of bars) {
    const { x, y, width, height } = layout.box(bar);
    pen.lineWidth = bar === chosen ? 4 : 1.5;
    pen.strokeRect(x - 1, y - 1, width + 2, height + 2);
  }
}
