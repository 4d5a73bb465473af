// Questions in a modal box, and brief news at the foot of the page.

import { button, h, show } from "../dom.js";
import { capital } from "../format.js";

const TOAST_MILLISECONDS = 5000;
let toastTimer;

export function openDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title }, h("h2", title), content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `choices` maps each button's text to its value. Resolves to `{choice, ...fields}`, or to null. */
export function ask(title, content, choices, { dismiss = "Back", kind = ".primary" } = {}) {
  return new Promise((resolve) => {
    const buttons = Object.keys(choices).map((text, position) => h(`button${position ? "" : kind}`, text));
    const onsubmit = (event) => {
      event.preventDefault();
      const choice = Object.values(choices)[Math.max(0, buttons.indexOf(event.submitter))];
      resolve({ choice, ...Object.fromEntries(new FormData(event.target)) });
      dialog.close();
    };
    const back = button(dismiss, () => dialog.close());
    const form = h("form", { onsubmit }, content, h(".toolbar.answers", buttons, back));
    const dialog = openDialog(title, form);
    if (document.activeElement.matches(".danger")) back.focus(); // a stray Enter must do no harm
    dialog.addEventListener("close", () => resolve(null));
  });
}

export const field = (label, control) => h("label.field", h("span", label), control);
export const options = (pairs, chosen) =>
  pairs.map(([value, text]) => h("option", { value, selected: value === chosen }, text));

export function radios(name, labels) {
  const radio = ([value, text]) =>
    h("label.choice", h("input", { type: "radio", name, value, required: true }), text);
  return h(".choices", { role: "radiogroup" }, Object.entries(labels).map(radio));
}

export function problemList(error) {
  return h(
    "ul.problems",
    { role: "alert", tabindex: 0 },
    (error.problems ?? [error.message]).map((each) => h("li", each)),
  );
}

/** A refusal stays until it is read. */
export function showRefusal(error) {
  const title = error.status === 0 || error.status >= 500 ? "No answer" : "Not done";
  return ask(
    title,
    problemList({ problems: (error.problems ?? [error.message]).map(sentence) }),
    {},
    { dismiss: "Close" },
  );
}

export function toast(text) {
  const place = document.getElementById("toast");
  show(place, h("p", text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show(place), TOAST_MILLISECONDS);
}

// A cause may begin with a name, whose letters have to stay as they are.
const sentence = (text) => (/^(the|order|task|there|it|re-optimisation) /.test(text) ? capital(text) : text);
