// One entry of "needs attention", with the deed that puts it to rest.

import { may, operates } from "../api.js";
import { act } from "../dialogs/act.js";
import { markRepaired, settle } from "../dialogs/deeds.js";
import { button, h } from "../dom.js";
import { capital, when } from "../format.js";
import { icon } from "../parts.js";

const KINDS = {
  service: ["Dispatcher", "bad"],
  conflict: ["Conflict", "bad"],
  "unknown-fate": ["Fate unknown", "bad"],
  down: ["Down", "bad"],
  silent: ["Silent", "bad"],
  unconfirmed: ["Unconfirmed", "warn"],
  overdue: ["Overdue", "warn"],
  stranded: ["Stranded", "warn"],
  optimiser: ["Optimiser", "warn"],
  rejected: ["Rejected", "warn"],
};

/** `open` shows the machine or order. Nothing can be done about a concern of the past. */
export function concernItem(concern, now, { open, isPast = false } = {}) {
  const [word, tone] = KINDS[concern.kind] ?? [capital(concern.kind), "warn"];
  const subject = concern.kind === "optimiser" ? "" : concern.subject;
  const time =
    concern.kind === "rejected" ? `${concern.count > 1 ? `${concern.count} times, last ` : ""}` : "since ";
  return h(
    `li.concern.${tone}`,
    { "data-key": `${concern.kind}:${concern.subject}` },
    h(
      ".toolbar",
      h("span.state", icon("alert"), word),
      h("span.grow"),
      concern.since && h("span.muted", time + when(concern.since, now)),
    ),
    h("p", subject && [open ? button(subject, open, ".link") : h("strong", subject), ": "], concern.text),
    !isPast && remedy(concern),
  );
}

function remedy({ kind, machine, task }) {
  if (kind === "down" && (may("plan") || operates(machine))) {
    return button("Repaired", () => markRepaired(machine), ".small");
  }
  if (!may("plan")) return null;
  if (kind === "conflict")
    return button("Seen to", () => act("hand/acknowledge", { machine }, "The conflict is seen to"), ".small");
  return task !== null && button(`Settle task ${task}…`, () => settle(machine, task), ".small");
}
