// Puts the page together: which view is open, and what is said when the dispatcher is out of reach.

import { get, known, may, remembered } from "./api.js";
import { h, show } from "./dom.js";
import { clockTime, useTimezone, useToday } from "./format.js";
import { showHeader } from "./header.js";
import { closePanel, panel } from "./panels/panel.js";
import { followPulse } from "./pulse.js";
import { Screen } from "./screen.js";
import { floorView } from "./views/floor.js";
import { historyView } from "./views/history.js";
import { listView } from "./views/list.js";
import { operatorView } from "./views/operator.js";
import { ordersView } from "./views/orders.js";
import { scheduleView } from "./views/schedule.js";
import { signInView } from "./views/sign-in.js";

const VIEWS = new Map([
  ["floor", { title: "Floor", make: floorView, right: "view" }],
  ["schedule", { title: "Schedule", make: scheduleView, right: "view" }],
  ["orders", { title: "Orders", make: ordersView, right: "view" }],
  ["history", { title: "History", make: historyView, right: "view" }],
  ["list", { title: "Dispatch list", make: listView, right: "view" }],
  ["operator", { title: "Operator", make: operatorView, right: "operate" }],
]);
const RENEW_SESSION_MILLISECONDS = 600000;

const main = new Screen(document.getElementById("view"));
let [current, isLost] = [null, false];

const allowedViews = () => [...VIEWS].filter(([, { right }]) => may(right));

function route() {
  if (!known.session) return;
  const [asked, query] = location.hash.replace(/^#\/?/, "").split("?");
  const allowed = allowedViews();
  const [name, view] = allowed.find(([each]) => each === asked) ?? allowed[0] ?? [];
  if (!view) return main.open({ element: h("p.empty", "You have no rights on this board."), refresh() {} });
  current = document.body.dataset.view = name;
  document.title = `${view.title} · ${known.session.plant}`;
  closePanel();
  main.open(view.make(new URLSearchParams(query))).then(showFrame);
  showFrame();
}

function troubleWords() {
  const { pulse } = known;
  if (isLost) {
    const shown = pulse ? `What you see is from ${clockTime(pulse.now)} and may be out of date. ` : "";
    return ["No connection to the dispatcher.", `${shown}Trying again.`];
  }
  if (pulse?.service_answers === false)
    return ["The dispatcher does not answer.", "No work is being given out."];
  if (pulse?.journal_writable === false)
    return ["The dispatcher cannot write its journal.", "No work is being given out."];
  if (pulse?.broker_connected === false)
    return ["The dispatcher has lost its broker.", "It cannot hear or command the machines."];
  return main.failure && ["This view is out of date.", `It could not be renewed: ${main.failure.message}.`];
}

function showFrame() {
  const trouble = troubleWords();
  show(document.getElementById("trouble"), trouble && h("p", h("strong", trouble[0]), " ", trouble[1]));
  document.body.classList.toggle("stale", isLost || Boolean(main.failure));
  if (known.session) showHeader(allowedViews(), current, !trouble, toggleTheme);
}

function toggleTheme() {
  document.documentElement.dataset.theme = remembered(
    "theme",
    document.documentElement.dataset.theme === "dark" ? "light" : "dark",
  );
  main.view?.onTheme?.();
  showFrame();
}

function refreshAll() {
  main.refresh();
  panel.refresh();
}

async function renewSession() {
  const isFirst = !known.session;
  known.session = await get("session");
  useTimezone(known.session.timezone);
  if (isFirst) route();
}

function onBeat(pulse) {
  // A restarted board counts its versions afresh, and may serve another plant.
  const isNew =
    isLost ||
    pulse.version !== known.pulse?.version ||
    main.failure ||
    String(pulse.problems) !== String(known.pulse.problems);
  if (isLost || !known.session) renewSession().catch(onLoss);
  [known.pulse, isLost] = [pulse, false];
  useToday(pulse.now);
  if (isNew) refreshAll();
  main.view?.onBeat?.();
  showFrame();
}

function onLoss(error) {
  isLost = error.status !== 401;
  if (!isLost && current !== "sign-in") {
    [known.session, known.pulse] = [null, null];
    current = document.body.dataset.view = "sign-in";
    closePanel();
    show(document.getElementById("top"));
    main.open(signInView(renewSession));
  }
  showFrame();
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
document.documentElement.dataset.theme = remembered("theme") ?? (prefersDark ? "dark" : "light");
addEventListener("hashchange", route);
addEventListener("board-change", refreshAll);
addEventListener("board-order", ({ detail }) => main.view?.onOrder?.(detail));
setInterval(() => known.session && renewSession().catch(onLoss), RENEW_SESSION_MILLISECONDS);
followPulse(onBeat, onLoss);
