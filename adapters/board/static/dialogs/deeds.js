// The deeds that need a question first.

import { get, may, now } from "../api.js";
import { h } from "../dom.js";
import { HOUR, MINUTE } from "../format.js";
import { act } from "./act.js";
import { ask, field, options, radios } from "./dialog.js";

export const LAST_PLACE = 50;
const REPAIR_TIMES = [
  ["", "Not known"],
  [30 * MINUTE, "30 minutes"],
  ...[1, 2, 4, 8, 24, 72].map((hours) => [hours * HOUR, hours === 1 ? "1 hour" : `${hours} hours`]),
];

export const repairField = () =>
  field("Expected to be down for", h("select", { name: "seconds" }, options(REPAIR_TIMES)));
export const unitsField = () =>
  field("Units finished, if it was broken off", h("input", { name: "units", type: "number", min: 0 }));

export function reportDown(machine, seconds) {
  const until = seconds ? new Date((now() + Number(seconds)) * 1000).toISOString() : null;
  return act("report", { machine, says: "down", until }, `${machine} is marked down`);
}

export async function markDown(machine) {
  const note = h("p.muted", "It stays down whatever its PLC says, until that time or a person’s word.");
  const choices = { "Mark down": true };
  const answer = await ask(`Mark ${machine} down`, [repairField(), note], choices, { kind: ".danger" });
  if (answer) await reportDown(machine, answer.seconds);
}

export async function markRepaired(machine) {
  if (!(await act("report", { machine, says: "repaired" }, `${machine} is repaired`)) || !may("plan")) return;
  if ((await get("machine", { id: machine })).machine.in_service) return;
  const note = h("p", "It is still out of service, and so gets no work.");
  if (
    await ask(`Put ${machine} back in service?`, note, { "Put in service": true }, { dismiss: "Not yet" })
  ) {
    await act("hand/in-service", { machine }, `${machine} is in service`);
  }
}

export async function settle(machine, task) {
  const outcomes = radios("outcome", {
    done: "It was finished",
    "not-run": "It never ran: give it out again",
    aborted: "It was broken off: run the rest again",
    redo: "It ran, but has to be done again",
  });
  const note = h(
    "p.muted",
    "Look at the machine first. Work that is given out again while it runs is done twice.",
  );
  const answer = await ask(`Settle task ${task} on ${machine}`, [outcomes, unitsField(), note], {
    Settle: true,
  });
  const units = answer?.outcome === "aborted" ? answer.units : null;
  if (answer) await act("hand/settle", { task, outcome: answer.outcome, units }, `Task ${task} is settled`);
}

export async function declareClean(machine) {
  const note = h("p", "Its next lot will be given no cleaning time, whatever its shade.");
  if (await ask(`Is ${machine} clean?`, note, { "It is clean": true }))
    await act("hand/cleaned", { machine }, `${machine} counts as clean`);
}

export async function cancelOrder(order) {
  const note = h("p", "What is running is left to finish. Nothing more of it is started.");
  const answer = await ask(`Cancel ${order}?`, note, { "Cancel the order": true }, { kind: ".danger" });
  if (answer) await act("hand/cancel", { order }, `${order} is cancelled`);
}

export async function sendBack({ order, operation, lot }) {
  const answer = await ask(
    `Run ${order} ${operation} again?`,
    h("p", `Lot ${lot} goes back into the queue.`),
    { "Send back": true },
  );
  if (answer) await act("hand/redo", { order, operation, lot }, `${order} ${operation} is sent back`);
}

export function pin(order, operation, machine, place) {
  const news = `${order} ${operation} is pinned to ${machine}${place ? `, place ${place}` : ""}`;
  return place
    ? act("hand/place", { order, operation, machine, place }, news)
    : act("hand/pin", { order, operation, machine }, news);
}

/** The way to pin without dragging. */
export async function pinByForm(order, operation) {
  const usual = operation.pin ?? operation.tasks.at(-1)?.bar.machine;
  const machines = h(
    "select",
    { name: "machine" },
    options(
      operation.can_go_to.map((name) => [name, name]),
      usual,
    ),
  );
  const place = h("input", { name: "place", type: "number", min: 1, max: LAST_PLACE, placeholder: "any" });
  const fields = [field("Machine", machines), field("Place in its queue (1 is next)", place)];
  const answer = await ask(`Pin ${order} ${operation.id}`, fields, { Pin: true });
  if (answer) await pin(order, operation.id, answer.machine, Number(answer.place));
}
