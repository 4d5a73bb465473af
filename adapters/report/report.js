// The report's page: figures, policies side by side, the Gantt chart of each, and the late orders.

import { h, show } from "../board/static/dom.js";
import {
  counted,
  dayAndYear,
  dueDate,
  duration,
  fullTime,
  joined,
  number,
  useTimezone,
  useToday,
} from "../board/static/format.js";
import { Gantt } from "../board/static/gantt/gantt.js";

const IN_HOURS = { unit: " h", scale: 1 / 60 };
const FIGURES = [
  { key: "tardiness", title: "Weighted tardiness", ...IN_HOURS, always: true },
  { key: "on_time", title: "Orders on time", unit: "%", moreIsBetter: true, always: true },
  { key: "setup", title: "Setup time", ...IN_HOURS, always: true },
  { key: "boil_outs", title: "Boil-outs" },
  { key: "makespan", title: "Makespan", ...IN_HOURS, always: true },
  { key: "max_lateness", title: "Largest lateness", ...IN_HOURS },
  { key: "hot_idle", title: "Idle time of hot machines", ...IN_HOURS },
  { key: "spread", title: "Spread of last lots", ...IN_HOURS },
  { key: "cleaning_cost", title: "Cleaning cost" },
  { key: "cleaning_water", title: "Cleaning water", unit: " m³", scale: 1 / 1000 },
  { key: "changed_next", title: "Announced next tasks changed", unit: "%" },
  { key: "unplanned", title: "Orders left unfinished" },
];
const MOST_LISTED = 200;

const report = JSON.parse(document.getElementById("data").textContent);
const figures = FIGURES.filter(
  ({ key, always }) =>
    report.runs.every((run) => run.figures[key]) &&
    (always || report.runs.some((run) => run.figures[key].mean)),
);

function amount({ unit = "", scale = 1 }, { mean, margin }) {
  const size = unit === "%" && mean < 100 ? Math.min(99, mean) : Math.abs(mean) * scale;
  const signed = `${mean < 0 ? "−" : ""}${number(size)}`;
  return `${signed}${margin ? ` ± ${number(margin * scale)}` : ""}${unit}`;
}

function plot(figure) {
  const values = report.runs.map((run) => run.figures[figure.key]);
  const low = Math.min(0, ...values.map(({ mean, margin }) => (mean < 0 ? mean - margin : 0)));
  const high = Math.max(0, ...values.map(({ mean, margin }) => mean + margin));
  const share = (value) => `${(100 * (Math.max(low, value) - low)) / (high - low || 1)}%`;
  const between = (from, to) => ({ "--from": share(Math.min(from, to)), "--to": share(Math.max(from, to)) });
  const means = values.map(({ mean }) => mean);
  const best = new Set(means).size > 1 ? Math[figure.moreIsBetter ? "max" : "min"](...means) : null;
  const rows = values.map(({ mean, margin }, position) =>
    h(
      "tr",
      { class: mean === best && "best" },
      h("th", { scope: "row" }, report.runs[position].name),
      h(
        "td.track",
        h(
          "",
          h("span.amount", between(0, mean)),
          margin > 0 && h("span.whisker", between(mean - margin, mean + margin)),
        ),
      ),
      h(
        "td.value",
        mean === best && h("span", { title: "Best", "aria-label": "best:" }, "★ "),
        amount(figure, { mean, margin }),
      ),
    ),
  );
  const hint = h("span.muted", figure.moreIsBetter ? " more is better" : " less is better");
  return h(".card.plot", h("table", h("caption", h("strong", figure.title), hint), h("tbody", rows)));
}

function summary() {
  if (report.runs.length > 1) return [h("h2", "Side by side"), h(".plots", figures.map(plot))];
  const cell = (figure) =>
    h(".card", h("dt.muted", figure.title), h("dd", amount(figure, report.runs[0].figures[figure.key])));
  return h("dl.headline", figures.map(cell));
}

function listing(title, headings, rows) {
  const cut = rows.length > MOST_LISTED ? `, the first ${MOST_LISTED}` : "";
  const body = rows.slice(0, MOST_LISTED).map((cells) =>
    h(
      "tr",
      cells.map((cell) => h("td", cell)),
    ),
  );
  const table = h(
    "table",
    h(
      "thead",
      h(
        "tr",
        headings.map((each) => h("th", each)),
      ),
    ),
    h("tbody", body),
  );
  return rows.length > 0 && [h("h2", `${title} (${number(rows.length)}${cut})`), h(".card", table)];
}

function showRun(run) {
  const tab = (each) =>
    h(
      "button",
      { type: "button", "aria-pressed": String(each === run), onclick: () => showRun(each) },
      each.name,
    );
  show(tabs, report.runs.length > 1 && report.runs.map(tab));
  gantt.load(run.chart);
  const find = (order) => {
    gantt.showOrder(order);
    gantt.element.scrollIntoView();
  };
  const late = Object.entries(run.chart.orders)
    .filter(([, { end, due }]) => end !== null && end > due)
    .sort(([, a], [, b]) => b.end - b.due - (a.end - a.due))
    .map(([order, { end, due }]) => [
      h("button", { type: "button", onclick: () => find(order) }, order),
      dueDate(due),
      fullTime(end),
      duration(end - due),
    ]);
  show(
    lists,
    listing("Not planned", ["Order", "Operation", "Cause"], run.unplanned),
    listing("Late orders", ["Order", "Due", "Complete", "Late by"], late),
  );
}

useTimezone(report.timezone);
const [tabs, lists, gantt] = [h(".toolbar"), h(".stack"), new Gantt()];
const [first] = report.runs;
const { rows, orders, start } = first.chart;
useToday(start);
const seeds =
  first.seeds > 1 && `means of ${first.seeds} seeds with 95% intervals; the charts show the first seed`;
document.body.append(
  h(
    "main.stack",
    h(
      "header",
      h("h1", report.title),
      h(
        "p.muted",
        joined(
          report.plant,
          counted(Object.keys(orders).length, "order"),
          counted(rows.length, "machine"),
          `from ${dayAndYear(start)}, ${report.timezone} time`,
          seeds,
        ),
      ),
    ),
    summary(),
    h("h2", "Schedule"),
    tabs,
    h(".chart", { "--rows": rows.length + new Set(rows.map((row) => row.group)).size }, gantt.element),
    lists,
  ),
);
showRun(first);
