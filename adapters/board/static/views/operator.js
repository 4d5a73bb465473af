// One machine's page for a tablet. With it, a machine that has no PLC takes part.

import { get, known, may, operates } from "../api.js";
import { act } from "../dialogs/act.js";
import { repairField, reportDown, unitsField } from "../dialogs/deeds.js";
import { ask, radios } from "../dialogs/dialog.js";
import { h, show } from "../dom.js";
import {
  capital,
  cleaningName,
  cleaningOf,
  clothName,
  duration,
  joined,
  percent,
  quantity,
  when,
} from "../format.js";
import { icon, lotBlock, lotName, outlook, progressBar, runTags, stateBadge, swatch } from "../parts.js";

// A second tap that comes sooner than this is a bounce, and must not start the next task.
const BOUNCE_MILLISECONDS = 700;
const SHOWN_NEXT = 3;

export function operatorView(query) {
  const mine = Object.values(known.session.operates).flat();
  const id = query.get("machine") ?? (mine.length === 1 ? mine[0] : null);
  if (id === null) return { element: picker(), refresh() {} };
  const element = h(".operator");
  let [detail, isBusy] = [null, false];

  async function press(deed) {
    if (isBusy) return;
    isBusy = true;
    render();
    await deed(detail);
    await Promise.allSettled([refresh(), new Promise((go) => setTimeout(go, BOUNCE_MILLISECONDS))]);
    isBusy = false;
    render();
  }

  function render() {
    const { machine, now } = detail;
    const print =
      may("view") &&
      h("a.button", { href: `#/list?${new URLSearchParams({ machine: id })}` }, "Dispatch list");
    show(
      element,
      h("header", h("h2", id), stateBadge(machine), h("span.grow"), print),
      h(
        "section.card.now",
        { "aria-label": "Current task" },
        notice(detail),
        machine.current && currentTask(machine, now),
      ),
      h(".big-buttons", bigButtons(machine, isBusy || !operates(id), press)),
      h("section.card.coming", { "aria-label": "Next" }, h("h3", "Next"), upcoming(machine, now)),
    );
  }

  async function refresh() {
    detail = await get("machine", { id });
    render();
  }

  return { element, refresh };
}

function picker() {
  const link = (machine) =>
    h("a.button", { href: `#/operator?${new URLSearchParams({ machine })}` }, machine);
  const groups = Object.entries(known.session.operates).map(([name, machines]) =>
    h("section", h("h3", name), h(".toolbar", machines.map(link))),
  );
  return h(".picker", h("h2", "Which machine are you at?"), groups);
}

/** What the dispatcher is waiting for, if it waits for the operator. */
function notice({ machine, concerns, now }) {
  const { state, current } = machine;
  const say = (tone, text) => h(`p.notice.${tone}`, { role: "status" }, text);
  const conflict = concerns.find(({ kind }) => kind === "conflict");
  if (conflict) return say("bad", `Call the planner: ${conflict.text}.`);
  if (state === "down")
    return say(
      "bad",
      joined("This machine is down. Press Repaired when it can go on", outlook(machine, now)),
    );
  if (current?.stage === "withdrawn") return say("bad", "This task has been called off. Do not start it.");
  if (current?.stage === "in-doubt")
    return say(
      "warn",
      "The machine has stopped and has not said how this task ended. Press Done or Problem.",
    );
  if (current?.stage === "sent") {
    const isReported = concerns.some(({ kind }) => kind === "unconfirmed");
    const consequence = isReported ? "Until then the planner sees it as unconfirmed." : "";
    return say(
      "warn",
      `New task, sent ${when(current.sent, now)}. Press Start, or Seen if it has to wait. ${consequence}`,
    );
  }
  if (current) return null;
  if (!machine.in_service) return say("muted", "The planner has taken this machine out of service.");
  if (state !== "idle")
    return say("warn", "This machine gets no work until it says that it is free. Press Ready.");
  if (machine.break_until) return say("muted", `Break until ${when(machine.break_until, now)}.`);
  const [next] = machine.next[0]?.lots ?? [];
  return say(
    "muted",
    `No task just now. The next one ${next ? `is expected at ${when(next.setup_start, now)}` : "appears here"}.`,
  );
}

function currentTask(machine, now) {
  const { task, run, stage, progress, not_before: notBefore } = machine.current;
  const [first] = run.lots;
  const after = machine.holds ? ` after ${clothName(machine.holds)}` : "";
  const cleaning = first.setup_seconds
    ? h(
        "p.notice.cleaning",
        icon("drop"),
        `First: ${cleaningName(first)}, ${duration(first.setup_seconds)}${after}`,
      )
    : h("p.state.good", icon("tick"), "No cleaning needed");
  return [
    stage !== "running" && cleaning,
    lotBlock(run),
    h(
      "ul",
      run.lots.map((bar) => h("li", joined(`Task ${task}`, lotName(bar), bar.cloth.fabric, quantity(bar)))),
    ),
    notBefore &&
      h("p.notice.warn", `Its material is not ready. Do not start the run before ${when(notBefore, now)}.`),
    h(
      ".tile-line",
      progressBar(progress),
      h("span", capital(joined(stage === "running" && percent(progress), outlook(machine, now)))),
    ),
  ];
}

function upcoming({ next }, now) {
  const item = (run) => {
    const [bar] = run.lots;
    return h(
      "li",
      swatch(bar.cloth),
      h(
        ".grow",
        h("strong", run.lots.map(lotName).join(" + ")),
        " ",
        runTags(run),
        h("p.muted", joined(clothName(bar.cloth), quantity(bar))),
      ),
      h(
        ".end",
        h("p", when(bar.setup_start, now)),
        h(bar.cleaning === "boil-out" ? "strong" : "p.muted", cleaningOf(bar) || "no cleaning"),
      ),
    );
  };
  return next.length ? h("ol", next.slice(0, SHOWN_NEXT).map(item)) : h("p.muted", "Nothing is planned.");
}

function bigButtons(machine, isLocked, press) {
  const { id, state, current } = machine;
  const say = (says) => () => act("report", { machine: id, says, task: current?.task });
  const big = (kind, shape, text, deed) => {
    const attributes = {
      type: "button",
      "data-key": `${text}:${current?.task}`,
      disabled: isLocked || !deed,
      onclick: () => press(deed),
    };
    return h(`button.${kind}`, attributes, icon(shape), text);
  };
  const problem = big("problem", "alert", "Problem", reportProblem);
  if (state === "down") return [big("start", "tick", "Repaired", say("repaired")), problem];
  if (!current && state !== "idle") return [big("start", "tick", "Ready", say("ready")), problem];
  const stage = current?.stage;
  if (stage === "withdrawn") return [big("start", "tick", "I have not started it", say("abort")), problem];
  const isNew = stage === "sent" || stage === "accepted";
  const [first] = current?.run.lots ?? [];
  return [
    isNew && first.setup_seconds
      ? big("start", "drop", h("span", "Start ", h("span.state", cleaningName(first))), say("clean"))
      : big(
          "start",
          "play",
          stage === "cleaning" ? "Start run" : "Start",
          (isNew || stage === "cleaning") && say("start"),
        ),
    big("done", "tick", "Done", (stage === "running" || stage === "in-doubt") && reportDone),
    problem,
    stage === "sent" && big("seen", "arrow", "Seen, I will start it later", say("accept")),
  ];
}

async function reportDone({ machine: { id, current } }) {
  const { task, progress } = current;
  const doubt = h("p", `It has had only ${percent(progress)} of its expected time.`);
  if (progress < 0.5 && !(await ask(`Is task ${task} finished?`, doubt, { "Yes, it is finished": true })))
    return;
  await act("report", { machine: id, says: "done", task }, `Task ${task} is done`);
}

async function reportProblem({ machine: { id, current } }) {
  const hasRun = current?.stage === "running" || current?.stage === "in-doubt";
  const kinds = radios("says", {
    down: "The machine is down",
    ...(hasRun && { redo: "The lot is off shade or faulty, and has to be done again" }),
    ...(current && { abort: hasRun ? "I broke the run off" : "I cannot run this task" }),
  });
  const fields = [
    kinds,
    h(".if-down", repairField()),
    hasRun && current.run.lots[0].units && h(".if-abort", unitsField()),
  ];
  const answer = await ask("What is wrong?", fields, { Report: true }, { kind: ".danger" });
  if (answer?.says === "down") await reportDown(id, answer.seconds);
  else if (answer)
    await act(
      "report",
      { machine: id, says: answer.says, task: current.task, units: answer.units },
      "The problem is reported",
    );
}
