// The Gantt chart of the board and of the reports. It is one canvas, so thousands of bars cost little.

import { button, h, show } from "../dom.js";
import {
  DAY,
  capital,
  cleaningOf,
  clothName,
  counted,
  dueDate,
  duration,
  fullTime,
  joined,
  quantity,
} from "../format.js";
import { paintBar, paintBars, paintChain } from "./bars.js";
import { paintEdges, paintGround, paintStops } from "./frame.js";
import { listenTo } from "./gestures.js";
import { Layout, barKey } from "./layout.js";
import { lookOf } from "./look.js";

const KEYS_HELP = "Gantt chart. Arrow keys go from task to task, Enter opens one, plus and minus zoom.";
const OUTCOME_WORDS = { redo: "to be done again", aborted: "broken off" };
const LEGEND = {
  boil: "Boil-out",
  setup: "Other setup",
  break: "Break",
  late: "Late order",
  redo: "Done again",
};
const LIVE_LEGEND = { outage: "Down", pin: "Pinned" };

export class Gantt {
  layout = new Layout();
  now = null;
  order = null;
  #words = [];
  #waitsForFrame = false;

  /** `onDrop(bar, machine, time)` makes planned bars movable; `time` is null for a drop on the name. */
  constructor({ live = false, onOpen, onDrop, machinesFor, tools = [] } = {}) {
    Object.assign(this, { onOpen, onDrop, machinesFor });
    this.canvas = h("canvas", { tabindex: 0, role: "application", "aria-label": KEYS_HELP });
    this.tip = h(".gantt-tip", { hidden: true });
    this.spoken = h(".unseen", { "aria-live": "polite" });
    this.found = h("span.muted", { role: "status" });
    this.plot = h(".gantt-plot", this.canvas, this.tip, this.spoken);
    const legend = Object.entries({ ...LEGEND, ...(live && LIVE_LEGEND) });
    this.element = h(
      ".gantt",
      h(".toolbar", this.#searchBox(), this.found, h("span.grow"), tools, this.#zoomButtons(live)),
      this.plot,
      h(
        "ul.legend",
        legend.map(([kind, name]) => h("li", h(`span.key.key-${kind}`), name)),
      ),
    );
    this.pen = this.canvas.getContext("2d", { alpha: false });
    new ResizeObserver(() => this.restyle()).observe(this.plot);
    listenTo(this);
  }

  load(chart) {
    const [isFirst, key] = [!this.layout.chart, this.chosen && barKey(this.chosen)];
    this.layout.load(chart);
    this.chosen = key && chart.bars.find((bar) => bar.order === this.order && barKey(bar) === key);
    if (isFirst) this.now === null ? this.showAll() : this.showNow(3 * DAY);
    this.restyle();
  }

  /** The chart keeps the now line where it is, unless someone has moved it out of sight. */
  setNow(now) {
    const { layout } = this;
    const follows = this.now > layout.start && this.now < layout.start + layout.span && !this.drag;
    if (follows && !this.plot.matches(":hover")) layout.start += now - this.now;
    this.now = now;
    this.redraw();
  }

  restyle() {
    const { clientWidth: width, clientHeight: height } = this.plot;
    if (!width || !this.layout.chart) return;
    const size = {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    };
    if (size.width !== this.canvas.width || size.height !== this.canvas.height)
      Object.assign(this.canvas, size);
    this.look = lookOf(this.plot, this.pen);
    this.pen.font = this.look.label;
    const widest = this.layout.rows.reduce(
      (most, row) => Math.max(most, this.pen.measureText(row.id).width),
      0,
    );
    this.layout.fit(width, height, this.look.em, widest);
    this.paint();
  }

  redraw() {
    if (this.#waitsForFrame) return;
    this.#waitsForFrame = true;
    requestAnimationFrame(() => {
      this.#waitsForFrame = false;
      if (this.look) this.paint();
    });
  }

  paint() {
    const { pen, layout, look, drag, order } = this;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.textBaseline = "middle";
    paintGround(pen, layout, look);
    paintBars(
      pen,
      layout,
      look,
      (bar) => Boolean(drag) || (order === null ? this.#matches(bar) : bar.order === order),
    );
    paintStops(pen, layout, look, this.now);
    if (order !== null) paintChain(pen, layout, look, order, this.chosen);
    const moments = [
      { time: layout.chains.get(order)?.due, text: "Due", colour: look.bad },
      { time: this.now, text: "Now", colour: look.accent },
    ].filter(({ time }) => time != null);
    paintEdges(pen, layout, look, (row) => drag?.machines && !drag.machines.has(row.id), moments);
    if (drag) {
      const { box, from, to } = drag;
      paintBar(pen, layout, look, drag.bar, { ...box, x: box.x + to.x - from.x, y: box.y + to.y - from.y });
    }
  }

  zoom(factor) {
    const { layout } = this;
    const anchors = [this.chosen?.start, this.now].map((time) => layout.x(time ?? NaN));
    layout.zoom(
      factor,
      anchors.find((x) => x > layout.left && x < layout.width),
    );
    this.redraw();
  }

  showNow(span = this.layout.span) {
    this.layout.frame((this.now ?? this.layout.chart.start) - span / 4, span);
    this.redraw();
  }

  showAll() {
    this.#showBetween(this.layout.chart.start, this.layout.chart.end);
  }

  showOrder(order) {
    const bars = this.layout.chart.bars.filter(
      (bar) => bar.order === order && this.layout.rowOf.has(bar.machine),
    );
    if (!bars.length) return;
    const first = bars.reduce((one, other) => (one.start <= other.start ? one : other));
    this.#showBetween(
      first.setup_start,
      Math.max(...bars.map((bar) => bar.end), this.layout.chains.get(order)?.due ?? 0),
    );
    this.layout.reveal(first);
    this.highlight(order);
  }

  highlight(order) {
    if (order !== this.order) [this.order, this.chosen] = [order, undefined];
    this.redraw();
  }

  choose(bar, opens) {
    this.highlight(bar?.order ?? null);
    this.chosen = bar;
    show(this.spoken, bar && this.describe(bar).join(". "));
    if (opens) this.onOpen?.(bar);
  }

  /** The next bar along the row, or the nearest in time on the next row that has any. */
  step(along, across) {
    const { layout, chosen } = this;
    const rows = layout.rows.filter((row) => row.bars.length);
    const row = chosen ? rows[rows.indexOf(layout.rowOf.get(chosen.machine)) + across] : rows[0];
    const time = chosen?.start ?? this.now ?? layout.start;
    const nearer = (one, other) => (Math.abs(one.start - time) <= Math.abs(other.start - time) ? one : other);
    const bar = chosen && along ? row.bars[row.bars.indexOf(chosen) + along] : row?.bars.reduce(nearer);
    if (!bar) return;
    layout.reveal(bar);
    this.choose(bar, false);
    this.hover(bar, layout.box(bar));
  }

  describe(bar) {
    const chain = this.layout.chains.get(bar.order);
    return [
      `${bar.order} ${bar.operation}${bar.lot > 1 ? `, lot ${bar.lot}` : ""} on ${bar.machine}`,
      joined(clothName(bar.cloth), quantity(bar), OUTCOME_WORDS[bar.outcome], bar.pinned && "pinned"),
      `${fullTime(bar.start)} to ${fullTime(bar.end)}`,
      capital(cleaningOf(bar)),
      chain && joined(`Due ${dueDate(chain.due)}`, bar.late && `${duration(chain.end - chain.due)} late`),
    ].filter(Boolean);
  }

  hover(bar, point) {
    this.canvas.style.cursor = !bar ? "" : this.canDrag(bar) ? "grab" : "pointer";
    this.#say(bar && this.describe(bar), point);
  }

  canDrag(bar) {
    return Boolean(this.onDrop) && bar.state === "planned";
  }

  async beginDrag(bar, point) {
    const drag = (this.drag = { bar, box: this.layout.box(bar), from: point, to: point });
    this.redraw();
    const machines = await this.machinesFor(bar);
    drag.machines = machines && new Set(machines);
    if (this.drag === drag) this.moveDrag(drag.to);
  }

  moveDrag(point) {
    const { layout, drag } = this;
    drag.to = point;
    layout.scrollBy(point.y < layout.top + layout.em ? -12 : point.y > layout.height - layout.em ? 12 : 0);
    const row = layout.rowAt(point.y);
    const isRefused = row && drag.machines && !drag.machines.has(row.id);
    this.#say(row && [isRefused ? `${row.id} cannot take it` : `Pin to ${row.id}`], point);
    this.redraw();
  }

  drop() {
    const { bar, to } = this.drag;
    const row =
      to.x >= 0 && to.x <= this.layout.width && to.y <= this.layout.height && this.layout.rowAt(to.y);
    if (row) this.onDrop(bar, row.id, to.x < this.layout.left ? null : this.layout.timeAt(to.x));
  }

  endDrag() {
    if (this.drag) this.#say();
    this.drag = null;
    this.redraw();
  }

  #say(lines, point) {
    this.tip.hidden = !lines;
    if (!lines) return;
    show(
      this.tip,
      h("strong", lines[0]),
      lines.slice(1).map((line) => h("div", line)),
    );
    const { width, height, em } = this.layout;
    const fitsBelow = point.y + 2 * em + this.tip.offsetHeight < height;
    this.tip.style.left = `${Math.max(0, Math.min(point.x + em, width - this.tip.offsetWidth - em))}px`;
    this.tip.style.top = `${fitsBelow ? point.y + 2 * em : point.y - em - this.tip.offsetHeight}px`;
  }

  #showBetween(start, end) {
    const margin = (end - start) * 0.03;
    this.layout.frame(start - margin, end - start + 2 * margin);
    this.redraw();
  }

  #matches(bar) {
    if (!this.#words.length) return true;
    bar.text ??= [bar.order, bar.operation, bar.machine, clothName(bar.cloth), bar.late ? "late" : ""]
      .join(" ")
      .toLowerCase();
    return this.#words.every((word) => bar.text.includes(word));
  }

  #searchBox() {
    const orders = () => [
      ...new Set(this.layout.chart.bars.filter((bar) => this.#matches(bar)).map((bar) => bar.order)),
    ];
    const oninput = ({ target }) => {
      this.#words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
      const found = this.#words.length ? orders() : null;
      show(this.found, found && (found.length ? counted(found.length, "order") : "Nothing matches"));
      found?.length === 1 ? this.showOrder(found[0]) : this.highlight(null);
    };
    const onkeydown = ({ key }) => {
      const found = key === "Enter" && this.#words.length ? orders() : [];
      if (found.length) this.showOrder(found[(found.indexOf(this.order) + 1) % found.length]);
    };
    return h("input", {
      type: "search",
      placeholder: "Order, shade, machine or “late”",
      "aria-label": "Search",
      oninput,
      onkeydown,
    });
  }

  #zoomButtons(live) {
    const zoom = (sign, label, factor) =>
      h("button", { type: "button", "aria-label": label, onclick: () => this.zoom(factor) }, sign);
    const now = live && button("Now", () => this.showNow(Math.min(this.layout.span, 3 * DAY)));
    return h(
      ".joined",
      zoom("−", "Zoom out", 1 / 1.6),
      zoom("+", "Zoom in", 1.6),
      now,
      button("All", () => this.showAll()),
    );
  }
}
