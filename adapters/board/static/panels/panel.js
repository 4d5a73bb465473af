// The panel beside the view, for one order or one machine.

import { h } from "../dom.js";
import { icon } from "../parts.js";
import { Screen } from "../screen.js";

export const panel = new Screen(document.getElementById("panel"));
let opener = null;

const announceOrder = (order) => dispatchEvent(new CustomEvent("board-order", { detail: order }));

export async function openPanel(view, order = null) {
  if (!panel.element.contains(document.activeElement)) opener = document.activeElement;
  panel.element.hidden = false;
  panel.element.focus({ preventScroll: true });
  announceOrder(order);
  await panel.open(view);
}

export function closePanel() {
  if (panel.element.hidden) return;
  panel.element.hidden = true;
  panel.open(null);
  announceOrder(null);
  opener?.focus();
}

export function panelHead(...title) {
  const close = h(
    "button.quiet",
    { type: "button", "aria-label": "Close the details", onclick: closePanel },
    icon("cross"),
  );
  return h("header", title, h("span.grow"), close);
}

export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.filter((pair) => pair?.[1]).map(([name, value]) => [h("dt", name), h("dd", value)]),
  );

panel.element.addEventListener("keydown", ({ key }) => key === "Escape" && closePanel());
