// The live Gantt chart, where a planner drags a task to pin it.

import { get, may, now } from "../api.js";
import { LAST_PLACE, pin } from "../dialogs/deeds.js";
import { ask, options } from "../dialogs/dialog.js";
import { h, show } from "../dom.js";
import { counted } from "../format.js";
import { Gantt } from "../gantt/gantt.js";
import { openOrder } from "../panels/order.js";
import { closePanel } from "../panels/panel.js";

const PASTS = [
  [1, "1 day back"],
  [7, "7 days back"],
  [30, "30 days back"],
];

export function scheduleView(query) {
  let wanted = query.get("order");
  const note = h("a", { href: "#/orders" });
  const past = h("select", { "aria-label": "How far back", onchange: refresh }, options(PASTS, 7));
  const onOpen = (bar) => (bar ? openOrder(bar.order, bar) : closePanel());
  const gantt = new Gantt({
    live: true,
    tools: [note, past],
    onOpen,
    onDrop: may("plan") && onDrop,
    machinesFor,
  });

  async function refresh() {
    const schedule = await get("schedule", { days_back: past.value });
    if (gantt.drag) return; // nothing may move under a hand
    if (gantt.now === null) gantt.setNow(schedule.now);
    gantt.load(schedule.chart);
    show(note, schedule.left_out > 0 && `${counted(schedule.left_out, "order")} without a date`);
    if (wanted === null) return;
    openOrder(wanted);
    gantt.restyle();
    gantt.showOrder(wanted);
    wanted = null;
  }

  async function onDrop(bar, machine, time) {
    const { order, operation } = bar;
    const fits = (await machinesFor(bar))?.includes(machine);
    if (fits === false) return pin(order, operation, machine); // the dispatcher's refusal names the cause
    const ahead = aheadOf(gantt.layout.rowOf.get(machine).bars, bar, time);
    const place = time !== null && ahead.length < LAST_PLACE ? ahead.length + 1 : null;
    const where = ahead.length
      ? `after ${ahead.at(-1)}. What comes before it is then fixed too`
      : "which is next";
    const text = place ? `Place ${place} in its queue, ${where}.` : "The dispatcher chooses its turn there.";
    const choices = place
      ? { [`Pin to place ${place}`]: place, "Pin to the machine only": 0 }
      : { "Pin to the machine": 0 };
    const answer = await ask(`Pin ${order} ${operation} to ${machine}?`, h("p", text), choices);
    if (answer) await pin(order, operation, machine, answer.choice);
  }

  // The browser tests find bars on the canvas through this.
  gantt.element.gantt = gantt;
  return {
    element: gantt.element,
    refresh,
    onBeat: () => gantt.now !== null && gantt.setNow(now()),
    onTheme: () => gantt.restyle(),
    onOrder: (order) => gantt.highlight(order),
  };
}

async function machinesFor(bar) {
  const detail = await get("order", { id: bar.order }).catch(() => null);
  return detail?.operations.find((each) => each.id === bar.operation)?.can_go_to;
}

/** The operations that would take a place before this time. Lots that follow a running one take none. */
function aheadOf(bars, moved, time) {
  const name = (bar) => `${bar.order} ${bar.operation}`;
  const placeless = new Set([moved, ...bars.filter((bar) => bar.state === "open" && !bar.units)].map(name));
  const before = bars.filter((bar) => bar.state === "planned" && (bar.start + bar.end) / 2 < time);
  return [...new Set(before.map(name))].filter((each) => !placeless.has(each));
}
