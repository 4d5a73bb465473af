// The floor as it was, at any moment of the journal.

import { announceChange, get, now } from "../api.js";
import { button, h, show } from "../dom.js";
import { HOUR, MINUTE, fromWall, fullTime, localIso } from "../format.js";
import { floorOf } from "./floor.js";

export function historyView() {
  let [moment, shown] = [null, null];
  const slider = h("input.grow", {
    type: "range",
    step: MINUTE,
    "aria-label": "Time",
    oninput: () => go(Number(slider.value)),
  });
  const onchange = () => exact.value && go(fromWall(Date.parse(`${exact.value}Z`) / 1000));
  const exact = h("input", { type: "datetime-local", "aria-label": "Date and time", onchange });
  const [title, floor] = [h("h2"), h("")];
  const jumps = h(
    ".joined",
    button("− 1 h", () => go(moment - HOUR)),
    button("+ 1 h", () => go(moment + HOUR)),
  );
  const element = h(".history", h(".toolbar.card.rewind", title, slider, jumps, exact), floor);

  function go(time) {
    slider.value = time;
    moment = Number(slider.value);
    slider.setAttribute("aria-valuetext", fullTime(moment));
    if (document.activeElement !== exact) exact.value = localIso(moment);
    announceChange();
  }

  async function refresh() {
    if (moment === null) {
      const span = await get("history");
      Object.assign(slider, { min: Math.floor(span.first / MINUTE) * MINUTE, max: span.now });
      go(span.now - HOUR);
    }
    if (moment === shown) return;
    const at = moment;
    const past = await get("floor", { at });
    shown = at;
    show(title, `As it was on ${fullTime(past.now)}`);
    show(floor, floorOf(past, true));
  }

  const onBeat = () => moment !== null && !slider.matches(":active") && (slider.max = now());
  return { element, refresh, onBeat };
}
