// One order: where it stands, what it waited for, why each task was chosen, and what a planner can do.

import { get, may, now } from "../api.js";
import { act } from "../dialogs/act.js";
import { cancelOrder, pinByForm, sendBack } from "../dialogs/deeds.js";
import { button, h, show } from "../dom.js";
import {
  capital,
  cleaningOf,
  clothName,
  dueDate,
  duration,
  fullTime,
  joined,
  quantity,
  when,
} from "../format.js";
import { deedLine, swatch, tag, verdictOf, whyBlock } from "../parts.js";
import { facts, openPanel, panelHead } from "./panel.js";

const TASK_WORDS = {
  done: "Done",
  open: "Under way",
  planned: "Planned",
  redo: "Sent back",
  aborted: "Broken off",
};
const WAIT_WORDS = {
  release: () => "Not released yet",
  lag: (wait) => `Resting before ${wait.operation}`,
  hold: (wait) => `On hold before ${wait.operation}`,
  breakdown: (wait) => `${wait.machine} down or out of service`,
  break: (wait) => `Break on ${wait.machine}`,
  queue: (wait) => `Queue for ${wait.machine}`,
  setup: (wait) => `Setup of ${wait.machine}`,
  redo: (wait) => `A run of ${wait.operation} that had to be repeated`,
  idle: (wait) => `${wait.machine} free, but kept for other work or a fuller load`,
  run: (wait) => `Running ${wait.operation}`,
};
const LEAST_LISTED_SECONDS = 180;

const taskKey = (bar) =>
  JSON.stringify([bar.operation, bar.lot, bar.outcome, bar.outcome === "ok" || bar.end]);

/** `chosen` is a bar of the order, whose reason is shown first. */
export function openOrder(id, chosen) {
  const element = h(".detail");
  let [detail, openKey] = [null, chosen && taskKey(chosen)];
  const toggle = (key) => {
    openKey = openKey === key ? null : key;
    render();
  };

  function render() {
    const { order, operations, waits, deeds } = detail;
    const isLate = order.end > order.due || order.at_risk;
    const tasks = operations.map((operation) => operationSection(order, operation, openKey, toggle));
    const time = waits.length > 0 && waitsSection(waits, isLate, order);
    show(
      element,
      panelHead(
        swatch(order.cloth),
        h("h2", order.id),
        order.rush && tag("Rush", "warn"),
        order.held && tag("Held", "warn"),
      ),
      facts([
        ["State", capital(order.state)],
        ["Cloth", clothName(order.cloth)],
        ["Due", dueDate(order.due)],
        [
          order.state === "finished" ? "Complete" : "Expected",
          [order.end && `${fullTime(order.end)} `, verdictOf(order)],
        ],
        ["Cause", order.cause && h("span.bad", order.cause)],
      ]),
      h(
        ".toolbar",
        may("plan") && orderButtons(order),
        h("a.button", { href: `#/schedule?${new URLSearchParams({ order: id })}` }, "Chart"),
      ),
      isLate && !chosen ? [time, tasks] : [tasks, time],
      deeds.length > 0 &&
        h(
          "section",
          h("h3", "Done by hand"),
          h(
            "ul.deeds",
            deeds.map((deed) => deedLine(deed)),
          ),
        ),
    );
  }

  async function refresh() {
    const isFirst = !detail;
    detail = await get("order", { id });
    render();
    if (isFirst) element.querySelector(".why")?.scrollIntoView({ block: "nearest" });
  }

  return openPanel({ element, refresh }, id);
}

function orderButtons({ id: order, state, rush, held }) {
  if (state === "finished" || state === "cancelled") return null;
  const deed = (text, path, body, news) =>
    h("button", { type: "button", "data-key": text, onclick: () => act(path, body, news) }, text);
  return [
    rush
      ? deed("No rush", "hand/rush", { order, rush: false }, `${order} is no rush order`)
      : deed("Rush", "hand/rush", { order }, `${order} is rushed`),
    held
      ? deed("Release", "hand/release", { order }, `${order} is released`)
      : deed("Hold", "hand/hold", { order }, `${order} is on hold`),
    button("Cancel…", () => cancelOrder(order)),
  ];
}

function operationSection(order, operation, openKey, toggle) {
  const { id, pin, place, tasks } = operation;
  const movable = may("plan") && operation.can_go_to.length > 0;
  const unpin = () => act("hand/unpin", { order: order.id, operation: id }, `${order.id} ${id} is unpinned`);
  return h(
    "section.operation",
    { "aria-label": id },
    h(
      ".toolbar",
      h("h3", id),
      pin && tag(`Pinned to ${pin}${place ? `, place ${place}` : ""}`, "busy"),
      h("span.grow"),
      movable && [
        pin && button("Unpin", unpin, ".small"),
        button("Pin…", () => pinByForm(order.id, operation), ".small"),
      ],
    ),
    tasks.length
      ? tasks.map((task) => taskItem(order, task, taskKey(task.bar) === openKey, toggle))
      : h("p.muted", "Not on the chart."),
  );
}

function taskItem(order, { bar, why }, isOpen, toggle) {
  const canRedo = may("plan") && bar.state === "done" && bar.outcome === "ok" && order.state !== "cancelled";
  const head = h(
    "button.line",
    { type: "button", "aria-expanded": String(isOpen), onclick: () => toggle(taskKey(bar)) },
    h("span.grow", h("strong", bar.machine), ` ${when(bar.start, now())} to ${when(bar.end, bar.start)}`),
    h("span.muted", TASK_WORDS[bar.outcome === "ok" ? bar.state : bar.outcome]),
  );
  const particulars = joined(
    bar.task && `Task ${bar.task}`,
    `lot ${bar.lot}`,
    quantity(bar),
    cleaningOf(bar),
  );
  const body = isOpen && [
    h("p.muted", capital(particulars)),
    whyBlock(why, bar.state === "planned"),
    canRedo && button("Send back…", () => sendBack(bar), ".small"),
  ];
  return h(".task", head, body && h(".task-body", body));
}

function waitsSection(waits, isLate, order) {
  const sum = (some) => some.reduce((total, wait) => total + wait.seconds, 0);
  const listed = waits.filter((wait) => wait.seconds >= LEAST_LISTED_SECONDS);
  const longest = Math.max(...waits.map((wait) => wait.seconds));
  const running = sum(waits.filter((wait) => wait.cause === "run"));
  const row = (wait) =>
    h(
      "li",
      {
        class: wait.cause === "run" ? "working" : "waiting",
        "--share": `${(100 * wait.seconds) / longest}%`,
      },
      h(
        "span",
        WAIT_WORDS[wait.cause](wait),
        wait.behind.length > 0 && h("span.muted", `, behind ${wait.behind.join(", ")}`),
      ),
      h("strong", duration(wait.seconds)),
    );
  const span =
    order.state === "finished" ? "From its arrival to its end" : "From its arrival, with what is expected";
  return h(
    "section",
    h("h3", isLate ? "What it waited for" : "Where its time goes"),
    h("p.muted", `${span}: ${duration(running)} of work and ${duration(sum(waits) - running)} of waiting.`),
    h("ol.waits", listed.map(row)),
  );
}
