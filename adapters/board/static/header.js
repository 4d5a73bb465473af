// The bar at the top: the views, the planner's three tools, who is here, and the mill's clock.

import { known, may, remembered, request } from "./api.js";
import { act, askName } from "./dialogs/act.js";
import { quoteDate } from "./dialogs/quote.js";
import { uploadSheet } from "./dialogs/upload.js";
import { button, h, show } from "./dom.js";
import { clockTime, dayName, number } from "./format.js";
import { icon } from "./parts.js";

export function showHeader(views, current, isLive, toggleTheme) {
  const { session, pulse } = known;
  const link = ([name, { title }]) =>
    h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, title);
  const theme = {
    type: "button",
    "aria-label": "Light or dark",
    title: "Light or dark",
    onclick: toggleTheme,
  };
  show(
    document.getElementById("top"),
    h("h1", session.plant),
    h("nav", { "aria-label": "Views" }, views.map(link)),
    h(".toolbar.tools", may("plan") && current !== "operator" && plannersTools()),
    h(".toolbar.person", person(), h("button.quiet", theme, icon("theme"))),
    pulse && clock(pulse, isLive),
  );
}

function plannersTools() {
  return [
    button("Upload orders", uploadSheet),
    button("Quote a date", quoteDate),
    button("Re-plan", () => act("hand/replan", {}, "A new plan is being made")),
  ];
}

function person() {
  const { user } = known.session;
  if (user === null)
    return button([icon("person"), h("span", remembered("name") || "Your name")], askName, ".quiet");
  const signOut = () => request("DELETE", "session").finally(() => location.reload());
  return button([icon("person"), h("span", `Sign out ${user}`)], signOut, ".quiet");
}

function clock({ now, speed }, isLive) {
  const state = !isLive ? "Not live" : speed > 1 ? `Live ×${number(speed)}` : "Live";
  return h(
    ".clock",
    { title: `The time in ${known.session.timezone}` },
    h("", h("div", dayName(now)), h(isLive ? "div.good" : "div.bad", state)),
    h("time", clockTime(now)),
  );
}
