// Where everything is on the chart: time to x, machines to y, and back.

import { DAY, HOUR } from "../format.js";

const SHORTEST_SPAN = HOUR / 2;

export const barKey = (bar) =>
  JSON.stringify([bar.order, bar.operation, bar.lot, bar.outcome, bar.outcome === "ok" || bar.end]);

export class Layout {
  start = 0;
  span = DAY;
  scroll = 0;
  rows = [];
  headings = [];

  /** Sorts the bars into rows, and the lots of a shared load into lanes. */
  load(chart) {
    this.chart = chart;
    this.rows = chart.rows.map((row) => ({ ...row, bars: [], breaks: chart.breaks[row.calendar] ?? [] }));
    this.rowOf = new Map(this.rows.map((row) => [row.id, row]));
    this.chains = new Map(Object.entries(chart.orders));
    for (const bar of chart.bars) {
      const chain = this.chains.get(bar.order);
      bar.late = chain?.end != null && chain.end > chain.due;
      this.rowOf.get(bar.machine)?.bars.push(bar);
    }
    for (const { bars } of this.rows) {
      bars.sort((a, b) => a.start - b.start || a.end - b.end);
      for (let first = 0, next = 0; first < bars.length; first = next) {
        while (
          next < bars.length &&
          bars[next].start === bars[first].start &&
          bars[next].end === bars[first].end
        )
          next++;
        for (let at = first; at < next; at++)
          Object.assign(bars[at], { lane: at - first, lanes: next - first });
      }
    }
  }

  /** Rows grow to fill the height, within what stays legible. `em` is the font size. */
  fit(width, height, em, labelWidth) {
    Object.assign(this, {
      width,
      height,
      em,
      top: 3.1 * em,
      left: Math.min(labelWidth + 1.6 * em, width / 3),
    });
    const headingHeight = 1.25 * em;
    const lowest = (matchMedia("(pointer: coarse)").matches ? 2.2 : 1.4) * em;
    const groups = new Set(this.rows.map((row) => row.group)).size;
    const room = height - this.top - groups * headingHeight;
    this.rowHeight = Math.floor(Math.max(lowest, Math.min(3 * em, room / (this.rows.length || 1))));
    this.headings = [];
    let y = 0;
    this.rows.forEach((row, position) => {
      if (row.group !== this.rows[position - 1]?.group) {
        this.headings.push({ name: row.group, offset: y, height: headingHeight });
        y += headingHeight;
      }
      row.offset = y;
      y += this.rowHeight;
    });
    this.contentHeight = y;
    this.scrollBy(0);
  }

  get plotWidth() {
    return this.width - this.left;
  }

  get overflow() {
    return Math.max(0, Math.floor(this.contentHeight - (this.height - this.top)));
  }

  x(time) {
    return this.left + ((time - this.start) / this.span) * this.plotWidth;
  }

  timeAt(x) {
    return this.start + ((x - this.left) / this.plotWidth) * this.span;
  }

  y(row) {
    return Math.round(this.top + row.offset - this.scroll);
  }

  rowAt(y) {
    return y < this.top
      ? undefined
      : this.rows.find((row) => y >= this.y(row) && y < this.y(row) + this.rowHeight);
  }

  visibleRows() {
    return this.rows.filter((row) => this.y(row) < this.height && this.y(row) + this.rowHeight > this.top);
  }

  box(bar) {
    const margin = Math.round(this.rowHeight * 0.13);
    const height = (this.rowHeight - 2 * margin) / bar.lanes;
    const x = this.x(bar.start);
    const y = this.y(this.rowOf.get(bar.machine)) + margin + bar.lane * height;
    return { x, y, width: Math.max(1.5, this.x(bar.end) - x), height };
  }

  /** The nearest bar within `reach` pixels, since a finger is wider than a short run. */
  barAt(x, y, reach) {
    let best;
    let least = reach;
    for (const bar of (x >= this.left && this.rowAt(y)?.bars) || []) {
      const box = this.box(bar);
      const aside = Math.max(this.x(bar.setup_start) - x, x - box.x - box.width, 0);
      const distance = aside + Math.abs(y - box.y - box.height / 2) / 1000;
      if (distance < least) [best, least] = [bar, distance];
    }
    return best;
  }

  frame(start, span) {
    const whole = this.chart.end - this.chart.start;
    this.span = Math.max(SHORTEST_SPAN, Math.min(span, Math.max(2 * whole, 7 * DAY)));
    this.start = Math.max(
      this.chart.start - 0.8 * this.span,
      Math.min(start, this.chart.end - 0.2 * this.span),
    );
  }

  zoom(factor, x = this.left + this.plotWidth / 2) {
    const held = this.timeAt(x);
    this.frame(this.start, this.span / factor);
    this.frame(this.start + held - this.timeAt(x), this.span);
  }

  pan(pixels) {
    this.frame(this.start + (pixels / this.plotWidth) * this.span, this.span);
  }

  scrollBy(pixels) {
    this.scroll = Math.max(0, Math.min(this.overflow, this.scroll + pixels));
  }

  reveal(bar) {
    if (bar.end < this.start || bar.start > this.start + this.span * 0.95)
      this.frame(bar.start - this.span / 3, this.span);
    const y = this.y(this.rowOf.get(bar.machine));
    this.scrollBy(Math.min(0, y - this.top) + Math.max(0, y + this.rowHeight - this.height));
  }
}
