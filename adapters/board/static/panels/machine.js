// One machine: its task and why, its queue, its learnt factors, and what a person can do.

import { get, may, operates } from "../api.js";
import { act } from "../dialogs/act.js";
import { declareClean, markDown, markRepaired, settle } from "../dialogs/deeds.js";
import { button, h, show } from "../dom.js";
import { capital, cleaningOf, clothName, counted, joined, when } from "../format.js";
import { lotBlock, lotName, outlook, progressBar, runTags, stateBadge, swatch, whyBlock } from "../parts.js";
import { concernItem } from "./concern.js";
import { openOrder } from "./order.js";
import { facts, openPanel, panelHead } from "./panel.js";

const LONGEST_QUEUE = 10;

export function openMachine(id) {
  const element = h(".detail");
  const refresh = async () => {
    const { machine, now, last_heard: heard, paces, concerns } = await get("machine", { id });
    show(
      element,
      panelHead(h("h2", id), stateBadge(machine)),
      concerns.length > 0 &&
        h(
          "ul",
          concerns.map((concern) => concernItem(concern, now)),
        ),
      facts([
        ["Last heard", heard ? when(heard, now) : "never"],
        ["Ran last", machine.holds && [swatch(machine.holds), clothName(machine.holds)]],
        ["Service", !machine.in_service && "Out of service: it gets no more work"],
      ]),
      h(".toolbar", machineButtons(machine)),
      machine.current && currentSection(machine, now),
      h(
        "section",
        h("h3", "Next"),
        machine.next.length
          ? machine.next.slice(0, LONGEST_QUEUE).map((run) => queued(run, now))
          : h("p.muted", "Nothing is planned."),
      ),
      h(
        "section",
        h("h3", "Learnt run times"),
        paces.length ? facts(paces.map(paceFact)) : h("p.muted", "No undisturbed run has ended yet."),
      ),
    );
  };
  return openPanel({ element, refresh });
}

function machineButtons({ id: machine, state, in_service: inService, current, holds }) {
  const keyed = (text, onclick) => h("button", { type: "button", "data-key": text, onclick }, text);
  const service = inService
    ? keyed("Take out of service", () =>
        act("hand/out-of-service", { machine }, `${machine} is out of service`),
      )
    : keyed("Put in service", () => act("hand/in-service", { machine }, `${machine} is in service`));
  return [
    (may("plan") || operates(machine)) &&
      (state === "down"
        ? keyed("Repaired", () => markRepaired(machine))
        : keyed("Mark down…", () => markDown(machine))),
    may("plan") && [service, !current && holds && keyed("Declare clean…", () => declareClean(machine))],
    operates(machine) &&
      h("a.button", { href: `#/operator?${new URLSearchParams({ machine })}` }, "Operator’s page"),
  ];
}

function currentSection(machine, now) {
  const { task, run, progress, why } = machine.current;
  return h(
    "section",
    h(
      ".toolbar",
      h("h3", `Task ${task}`),
      h("span.grow"),
      may("plan") && button("Settle…", () => settle(machine.id, task), ".small"),
    ),
    lotBlock(run),
    progressBar(progress),
    h("p.muted", capital(joined(cleaningOf(run.lots[0]), outlook(machine, now)))),
    whyBlock(why, false),
    h(
      ".toolbar",
      run.lots.map((bar) => button(`Order ${bar.order}`, () => openOrder(bar.order, bar), ".small")),
    ),
  );
}

function queued(run, now) {
  return run.lots.map((bar) =>
    h(
      "button.line",
      { type: "button", onclick: () => openOrder(bar.order, bar) },
      h("span.grow", swatch(bar.cloth), lotName(bar), " ", runTags(run)),
      h("span.muted", joined(bar.cleaning === "boil-out" && "boil-out", when(bar.setup_start, now))),
    ),
  );
}

function paceFact({ fabric, factor, runs }) {
  const pace =
    factor === 1
      ? "As the plant file says"
      : h("strong", `× ${factor.toFixed(2)}, ${factor > 1 ? "slower" : "faster"} than stated`);
  return [fabric ?? "any fabric", [pace, h("span.muted", ` (${counted(runs, "run")})`)]];
}
