// Small things that several views show. A state always has a shape and a word besides its colour.

import { now } from "./api.js";
import { h, svgIcon } from "./dom.js";
import { capital, clothName, duration, inkOn, joined, quantity, when } from "./format.js";

const ICONS = {
  play: "M4.5 2.5v11l9-5.5z",
  drop: "M8 1.8c2 2.7 4.5 5 4.5 8a4.5 4.5 0 0 1-9 0c0-3 2.5-5.3 4.5-8z",
  ring: "M8 2.5a5.5 5.5 0 1 0 .01 0z",
  pause: "M5.5 3v10M10.5 3v10",
  cross: "M3.5 3.5l9 9M12.5 3.5l-9 9",
  tick: "M2.5 8.5l3.7 3.7 7.3-8.2",
  alert: "M8 1.8l6.7 12h-13.4zM8 6.3v3.2M8 11.7v.1",
  question: "M5 5.5a3 3 0 1 1 4.5 2.6c-1 .6-1.5 1.1-1.5 2.2M8 13.5v.1",
  arrow: "M2 8h11M9 4l4 4-4 4",
  barred: "M8 2a6 6 0 1 0 .01 0zM3.8 12.2l8.4-8.4",
  person: "M8 2a2.8 2.8 0 1 0 .01 0zM2.5 14.5c0-6 11-6 11 0",
  theme: "M8 2a6 6 0 1 0 .01 0zM8 2v12M10.5 3v10",
};

const STATES = {
  running: ["Running", "play", "good"],
  cleaning: ["Setup", "drop", "busy"],
  sent: ["Sent", "arrow", "busy"],
  accepted: ["Seen", "arrow", "busy"],
  withdrawn: ["Called off", "cross", "warn"],
  "in-doubt": ["Fate unknown", "question", "warn"],
  idle: ["Idle", "ring", "muted"],
  busy: ["Other work", "play", "warn"],
  break: ["Break", "pause", "muted"],
  down: ["Down", "alert", "bad"],
  offline: ["Silent", "question", "bad"],
  unknown: ["Not heard", "question", "warn"],
  out: ["Out of service", "barred", "muted"],
};
const CHOOSERS = { plan: "the plan", planner: "the planner", floor: "the floor" };

export const icon = (name) => svgIcon(ICONS[name]);

export function stateOf(machine) {
  const { state, current } = machine;
  if (state === "down") return state;
  if (!machine.in_service && !current) return "out";
  if (state === "offline" || state === "unknown") return state;
  // A dye cycle that overruns goes on through a break; other work stands still.
  if (machine.break_until && !(current && machine.kind === "dye_tank")) return "break";
  return current?.stage ?? (state === "idle" ? "idle" : "busy");
}

export function stateBadge(machine) {
  const [word, shape, tone] = STATES[stateOf(machine)];
  return h(`span.state.${tone}`, icon(shape), word);
}

const dyed = ({ colour }) => (colour ? { "--dye": colour, "--on-dye": inkOn(colour) } : {});
export const swatch = (cloth) => h("span.swatch", dyed(cloth));
export const tag = (text, tone) => h(`span.tag.${tone}`, text);
export const runTags = (run) => [run.late && tag("Late", "bad"), run.rush && tag("Rush", "warn")];

export const lotName = (bar) => `${bar.order} ${bar.operation}${bar.lot > 1 ? `, lot ${bar.lot}` : ""}`;

/** The lot in its dye colour. */
export function lotBlock(run) {
  const [first, ...others] = run.lots;
  const kg = run.lots.reduce((sum, bar) => sum + bar.kg, 0);
  return h(
    ".lot",
    dyed(first.cloth),
    h(".lot-name", h("strong", first.order), others.length > 0 && h("span", `+${others.length}`)),
    h(".lot-tags", runTags(run)),
    h(
      ".clipped",
      joined(
        first.cloth.shade ?? clothName(first.cloth),
        quantity(others.length ? { kg } : first),
        first.operation,
      ),
    ),
  );
}

export function progressBar(share) {
  const value = Math.round(100 * share);
  return h(".progress", {
    role: "progressbar",
    "aria-label": "Progress",
    "aria-valuenow": value,
    "--share": `${value}%`,
  });
}

/** What the open task is waiting for or heading to, in a few words. */
export function outlook(machine, at = now()) {
  const { current } = machine;
  if (machine.state === "down") return machine.down_until ? `back ${when(machine.down_until, at)}` : "";
  if (stateOf(machine) === "break") return `until ${when(machine.break_until, at)}`;
  if (!current) return "";
  const [{ start, end }] = current.run.lots;
  if (current.stage === "running") return end > at ? `ends ${when(end, at)}` : "due to end";
  return start > at ? `starts ${when(start, at)}` : "due to start";
}

export function verdictOf({ state, end, due }) {
  if (state === "cancelled") return h("span.muted", "Cancelled");
  if (end === null) return h(state === "held" ? "span.muted" : "span.warn", "No date");
  return end > due
    ? h("span.state.bad", icon("alert"), `${duration(end - due)} late`)
    : h("span.state.good", icon("tick"), "On time");
}

export function whyBlock(why, isExpected) {
  if (!why) return h("p.muted", "The reason is no longer at hand.");
  const chooser = Object.hasOwn(CHOOSERS, why.chosen_by)
    ? CHOOSERS[why.chosen_by]
    : `the rule ${why.chosen_by}`;
  const rival = (each) =>
    h("li", h("strong", `${each.order} ${each.operation}`), each.reason && `: ${each.reason}`);
  return h(
    ".why",
    h(
      "p",
      h("strong", `${isExpected ? "To be chosen" : "Chosen"} by ${chooser}. `),
      `${capital(why.reason)}.`,
    ),
    why.runners_up.length
      ? [h("p.muted", "Runners-up"), h("ol", why.runners_up.map(rival))]
      : h("p.muted", "No runner-up."),
  );
}

export function deedLine(deed, at = now()) {
  return h(
    "li",
    h("span.muted", `${when(deed.at, at)} `),
    h("strong", deed.by),
    ` ${deed.what}`,
    deed.refused && h("span.bad", " (refused)"),
  );
}
