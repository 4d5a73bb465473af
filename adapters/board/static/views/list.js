// The dispatch list, to be printed and carried to the machines.

import { announceChange, get, known } from "../api.js";
import { options } from "../dialogs/dialog.js";
import { button, h, show } from "../dom.js";
import { cleaningOf, clothName, fullTime, joined, quantity, when } from "../format.js";
import { lotName, stateBadge, swatch } from "../parts.js";

const DEPTHS = [3, 5, 10, 25, 50].map((count) => [count, `Next ${count}`]);
const HEADINGS = ["Done", "Start", "Cleaning", "Order", "Cloth", "Quantity", "End", "Notes"];

export function listView(query) {
  const machine = query.get("machine");
  const group = h("select", { "aria-label": "Group", onchange: announceChange });
  const depth = h(
    "select",
    { "aria-label": "Length", onchange: announceChange },
    options(DEPTHS, machine ? 25 : 5),
  );
  const sheet = h(".sheet.card");
  const element = h(
    ".list",
    h(
      ".toolbar",
      machine === null && group,
      depth,
      h("span.grow"),
      button("Print", () => print(), ".primary"),
    ),
    sheet,
  );

  async function refresh() {
    const { groups, now } = await get("queues", { depth: depth.value });
    show(group, options([["", "All groups"], ...groups.map(({ name }) => [name, name])]));
    const machines = groups
      .filter(({ name }) => !group.value || name === group.value)
      .flatMap((each) => each.machines);
    show(
      sheet,
      h(
        "header",
        h("h2", `Dispatch list, ${known.session.plant}`),
        h("p.muted", `As of ${fullTime(now)}. The live board counts where the two differ.`),
      ),
      machines.filter(({ id }) => machine === null || id === machine).map((each) => machineTable(each, now)),
    );
  }

  return { element, refresh };
}

function machineTable(machine, now) {
  const runs = [machine.current?.run, ...machine.next].filter(Boolean);
  const row = (run, bar) => {
    const notes = [
      bar.task && `task ${bar.task}`,
      run.lots.length > 1 && "shared load",
      run.rush && "RUSH",
      run.late && "LATE",
      bar.pinned && "pinned",
    ];
    const cleaning = h(bar.cleaning === "boil-out" ? "strong" : "span", cleaningOf(bar));
    const cloth = [swatch(bar.cloth), clothName(bar.cloth)];
    const cells = [
      h("span.box"),
      when(bar.setup_start, now),
      cleaning,
      h("strong", lotName(bar)),
      cloth,
      quantity(bar),
      when(bar.end, now),
      joined(...notes),
    ];
    return h(
      "tr",
      cells.map((cell) => h("td", cell)),
    );
  };
  const body = runs.flatMap((run) => run.lots.map((bar) => row(run, bar)));
  return h(
    "section",
    { "aria-label": machine.id },
    h(".toolbar", h("h3", machine.id), stateBadge(machine)),
    runs.length
      ? h(
          "table",
          h(
            "thead",
            h(
              "tr",
              HEADINGS.map((each) => h("th", each)),
            ),
          ),
          h("tbody", body),
        )
      : h("p.muted", "Nothing is planned."),
  );
}
