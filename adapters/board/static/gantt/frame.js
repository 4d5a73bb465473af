// All of the chart but its bars: the time axis, the rows, breaks, outages and the marked moments.

import { DAY, HOUR, MINUTE, clockTime, dayName, fromWall, toWall } from "../format.js";

const STEPS = [5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY];
const A_MONDAY = 4 * DAY;

function ticks(layout, step) {
  const found = [];
  const first = Math.floor((toWall(layout.start) - A_MONDAY) / step) * step + A_MONDAY;
  for (let wall = first; wall <= toWall(layout.start + layout.span); wall += step) found.push(fromWall(wall));
  return found;
}

function axisOf(layout) {
  const pixels = (seconds) => (seconds / layout.span) * layout.plotWidth;
  const step = STEPS.find((each) => pixels(each) >= 3.8 * layout.em) ?? DAY;
  const days = pixels(DAY) >= 4 * layout.em ? 1 : 7 * Math.ceil((6.5 * layout.em) / pixels(7 * DAY));
  const named = pixels(days * DAY) >= 6.5 * layout.em ? dayName : (time) => dayName(time).slice(0, -4);
  return { hours: step < DAY ? ticks(layout, step) : [], days: ticks(layout, days * DAY), named };
}

function upright(pen, x, from, to, colour, width = 1) {
  pen.fillStyle = colour;
  pen.fillRect(Math.round(x - width / 2), from, width, to - from);
}

function stretch(pen, layout, row, start, end, fill) {
  const [from, to] = [Math.max(layout.left, layout.x(start)), Math.min(layout.width, layout.x(end))];
  pen.fillStyle = fill;
  if (from < to) pen.fillRect(from, layout.y(row), to - from, layout.rowHeight);
  return [from, to];
}

export function paintGround(pen, layout, look) {
  pen.fillStyle = look.card;
  pen.fillRect(0, 0, layout.width, layout.height);
  for (const row of layout.visibleRows()) {
    for (const [start, end] of row.breaks) stretch(pen, layout, row, start, end, look.breakFill);
    pen.fillStyle = look.faint;
    pen.fillRect(0, layout.y(row) + layout.rowHeight - 1, layout.width, 1);
  }
  pen.fillStyle = look.sunken;
  for (const heading of layout.headings) pen.fillRect(0, layout.y(heading), layout.width, heading.height);
  const axis = axisOf(layout);
  for (const time of axis.hours) upright(pen, layout.x(time), layout.top, layout.height, look.faint);
  for (const time of axis.days) upright(pen, layout.x(time), layout.top, layout.height, look.line);
}

/** What stops a machine lies on top of its bars. */
export function paintStops(pen, layout, look, now) {
  pen.font = look.small;
  for (const row of layout.visibleRows()) {
    pen.globalAlpha = 0.6;
    for (const [start, end] of row.pauses ? row.breaks : [])
      stretch(pen, layout, row, start, end, look.breakFill);
    pen.globalAlpha = 1;
    for (const { start, end, cause } of row.outages) {
      const [from, to] = stretch(pen, layout, row, start, end ?? now, look.outageFill);
      if (to - from > pen.measureText(cause).width + 2 * layout.em) {
        flag(pen, layout, cause, from + 4, layout.y(row) + layout.rowHeight / 2, look.bad, look.card);
      }
    }
  }
}

function flag(pen, layout, text, x, middle, fill, ink) {
  const width = pen.measureText(text).width + 0.8 * layout.em;
  pen.fillStyle = fill;
  pen.beginPath();
  pen.roundRect(x, middle - 0.6 * layout.em, width, 1.2 * layout.em, 3);
  pen.fill();
  pen.fillStyle = ink;
  pen.fillText(text, x + 0.4 * layout.em, middle + 1);
}

export function paintEdges(pen, layout, look, isRefused, moments) {
  const { em, left, top, width, height } = layout;
  pen.fillStyle = look.card;
  pen.fillRect(0, top, left, height);
  upright(pen, left, top, height, look.line);
  for (const heading of layout.headings) {
    const y = layout.y(heading);
    if (y > height || y + heading.height < top) continue;
    pen.fillStyle = look.sunken;
    pen.fillRect(0, y, left + 1, heading.height);
    pen.fillStyle = look.muted;
    pen.font = look.small;
    pen.fillText(heading.name.toUpperCase(), 0.6 * em, y + heading.height / 2 + 1);
  }
  pen.font = look.label;
  for (const row of layout.visibleRows()) {
    pen.fillStyle = look.ink;
    pen.fillText(row.id, 0.6 * em, layout.y(row) + layout.rowHeight / 2, left - em);
    if (!isRefused(row)) continue;
    pen.globalAlpha = 0.72;
    pen.fillStyle = look.card;
    pen.fillRect(0, layout.y(row), width, layout.rowHeight);
    pen.globalAlpha = 1;
  }
  paintAxis(pen, layout, look, moments);
  for (const moment of moments) paintMoment(pen, layout, look, moment);
  if (layout.overflow) {
    const share = (height - top) / layout.contentHeight;
    pen.fillStyle = look.muted;
    pen.fillRect(width - 6, top + layout.scroll * share, 4, Math.max(12, (height - top) * share));
  }
}

function paintAxis(pen, layout, look, moments) {
  const { em, left, top, width } = layout;
  const axis = axisOf(layout);
  pen.fillStyle = look.card;
  pen.fillRect(0, 0, width, top);
  pen.font = look.label;
  axis.days.forEach((time, position) => {
    const [x, text] = [Math.max(left, layout.x(time)), axis.named(time)];
    const next = axis.days[position + 1];
    if (next !== undefined && layout.x(next) - x < pen.measureText(text).width + 0.6 * em) return;
    if (x > left) upright(pen, x, 0.3 * em, top, look.line);
    pen.fillStyle = look.ink;
    pen.fillText(text, x + 0.4 * em, 0.95 * em);
  });
  pen.font = look.small;
  pen.fillStyle = look.muted;
  for (const time of axis.hours) {
    const x = layout.x(time);
    const isCovered = moments.some((moment) => Math.abs(layout.x(moment.time) - x - 1.4 * em) < 2.4 * em);
    if (x >= left && !isCovered) pen.fillText(clockTime(time), x + 0.4 * em, 2.35 * em);
  }
  pen.fillStyle = look.line;
  pen.fillRect(0, Math.round(top) - 1, width, 1);
}

function paintMoment(pen, layout, look, { time, text, colour }) {
  const x = layout.x(time);
  if (x < layout.left || x > layout.width) return;
  upright(pen, x, 2 * layout.em, layout.height, colour, 2);
  pen.font = look.small;
  const width = pen.measureText(text).width + 0.8 * layout.em;
  flag(pen, layout, text, Math.min(x - width / 2, layout.width - width), 2.35 * layout.em, colour, look.card);
}
