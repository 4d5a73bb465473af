// The floor: four figures, a tile for each machine, and what needs a person.

import { get, known } from "../api.js";
import { button, h, show } from "../dom.js";
import { clothName, counted, number, percent, when } from "../format.js";
import { concernItem } from "../panels/concern.js";
import { openMachine } from "../panels/machine.js";
import { openOrder } from "../panels/order.js";
import {
  deedLine,
  icon,
  lotBlock,
  outlook,
  progressBar,
  stateBadge,
  stateOf,
  swatch,
  verdictOf,
} from "../parts.js";

/** `?group=jets&group=stenters` keeps a screen to the machines that stand near it. */
export function floorView(query) {
  const [element, wanted] = [h(""), query.getAll("group")];
  const refresh = async () => {
    const floor = await get("floor");
    const groups = floor.groups.filter(({ name }) => wanted.includes(name));
    show(element, floorOf(groups.length ? { ...floor, groups } : floor));
  };
  return { element, refresh };
}

/** The floor of the past is only to be looked at. */
export function floorOf(floor, isPast = false) {
  const group = ({ name, machines }) =>
    h(
      "section.group",
      { "--machines": machines.length, "aria-label": name },
      h("h2.clipped", name),
      machines.map((each) => tile(each, floor.now, isPast)),
    );
  return h(
    ".floor",
    figures(floor.figures, isPast),
    aside(floor, isPast),
    h(".hall", h(".groups", floor.groups.map(group))),
  );
}

function figures(all, isPast) {
  const figure = (name, value, note, tone = "") => [
    h(`strong${tone}`, value),
    h("span", h("span.figure-name", name), h("span.muted", note)),
  ];
  const atRisk = figure(
    "Orders at risk",
    number(all.at_risk),
    `of ${number(all.open_orders)} open`,
    all.at_risk ? ".bad" : "",
  );
  return h(
    ".figures",
    h(
      ".card.figure",
      figure("On time", percent(all.on_time_share), `${counted(all.finished, "order")} in 7 days`),
    ),
    isPast ? h(".card.figure", atRisk) : h("a.card.figure", { href: "#/orders?at_risk" }, atRisk),
    h(
      ".card.figure",
      figure("Boil-outs", number(all.boil_outs), `in 24 h; ${number(all.boil_outs_ahead)} in the next`),
    ),
    h(".card.figure", figure("Utilisation", percent(all.utilisation), "of working time, 24 h")),
  );
}

function tile(machine, now, isPast) {
  const {
    current,
    holds,
    next: [next],
  } = machine;
  const pressable = isPast
    ? {}
    : { role: "button", tabindex: 0, onclick: () => openMachine(machine.id), onkeydown: pressByKey };
  const empty = h(
    ".lot.vacant",
    h(
      ".clipped",
      holds ? [swatch(holds), `ran ${holds.shade ?? holds.family ?? clothName(holds)}`] : "empty",
    ),
  );
  return h(
    `.card.tile.is-${stateOf(machine)}`,
    { "data-key": machine.id, ...pressable },
    h(".tile-head", h("h3.clipped", { title: machine.id }, machine.id), stateBadge(machine)),
    current ? lotBlock(current.run) : empty,
    h(".tile-line", current && progressBar(current.progress), h("span.muted", outlook(machine, now))),
    h(".tile-line.tile-next", next ? nextUp(next.lots[0], now, current) : h("span.muted", "Nothing planned")),
  );
}

function nextUp(bar, now, isBusy) {
  const note =
    bar.cleaning === "boil-out"
      ? h("strong.state", icon("drop"), "boil-out")
      : !isBusy && h("span.muted", when(bar.setup_start, now));
  return [
    h("span.muted.next-word", "Next"),
    h("span.clipped.grow", { title: clothName(bar.cloth) }, swatch(bar.cloth), bar.order),
    note,
  ];
}

function pressByKey(event) {
  if (event.key !== "Enter" && event.key !== " ") return;
  event.preventDefault();
  event.currentTarget.click();
}

function aside(floor, isPast) {
  const { deeds, now } = floor;
  const ofService = ((!isPast && known.pulse?.problems) || []).map((text) => ({
    kind: "service",
    subject: "",
    text,
    task: null,
  }));
  const [concerns, count] = [[...ofService, ...floor.concerns], ofService.length + floor.concern_count];
  const opener = ({ machine, order }) =>
    isPast ? null : machine ? () => openMachine(machine) : order && (() => openOrder(order));
  return h(
    ".side",
    h(
      "section.card.attention",
      { "aria-label": "Needs attention" },
      h("h2", "Needs attention", count > 0 && h("span.tag.bad", number(count))),
      count
        ? h(
            "ul",
            concerns.map((each) => concernItem(each, now, { open: opener(each), isPast })),
          )
        : h("p.state.good", icon("tick"), "All clear"),
      count > concerns.length && h("p.muted", `and ${number(count - concerns.length)} more`),
    ),
    floor.at_risk.length > 0 && atRiskCard(floor.at_risk, isPast),
    h(
      "section.card.aside",
      h("h2", "Dispatch"),
      dispatchWords(floor, isPast).map((line) => h("p", line)),
    ),
    deeds.length > 0 &&
      h(
        "section.card.aside",
        h("h2", "Done by hand"),
        h(
          "ul.deeds",
          deeds.map((deed) => deedLine(deed, now)),
        ),
      ),
  );
}

function atRiskCard(orders, isPast) {
  const name = (id) => (isPast ? h("strong", id) : button(id, () => openOrder(id), ".link"));
  const line = (order) =>
    h(
      "li",
      { "data-key": order.id },
      h("span.clipped", swatch(order.cloth), name(order.id)),
      verdictOf(order),
    );
  return h("section.card.aside.at-risk", h("h2", "At risk, due first"), h("ul", orders.map(line)));
}

function dispatchWords({ policy, replans, shadow, plan_adopted: adopted, now }, isPast) {
  const nervousness = isPast ? null : known.pulse?.nervousness;
  return [
    shadow && h("strong.warn", "Shadow mode: no command is sent."),
    adopted
      ? `By the plan of ${when(adopted, now)}, and the rule ${policy} for the rest.`
      : `By the rule ${policy}${replans ? "; no plan yet" : " alone"}.`,
    nervousness != null && `${percent(nervousness)} of announced next tasks changed.`,
  ].filter(Boolean);
}
