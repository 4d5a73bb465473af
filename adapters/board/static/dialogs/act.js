// Doing something in a person's name.

import { announceChange, known, post, remembered } from "../api.js";
import { h } from "../dom.js";
import { ask, field, showRefusal, toast } from "./dialog.js";

export async function askName() {
  const input = h("input", {
    name: "name",
    value: remembered("name"),
    required: true,
    maxlength: 60,
    pattern: ".*\\S.*",
  });
  const note = h("p.muted", "The journal records who did what. This browser remembers the name.");
  const answer = await ask("Who are you?", [field("Your name", input), note], { Continue: true });
  if (answer) remembered("name", answer.name.trim());
  return Boolean(answer);
}

/** On a board without users nobody signs in, so the name is asked for once. */
export async function isNamed() {
  return known.session.user !== null || Boolean(remembered("name")) || askName();
}

/** Resolves to whether it was done. If it was not, the person has been told why. */
export async function act(path, body, news) {
  if (!(await isNamed())) return false;
  try {
    await post(path, body);
    if (news) toast(news);
    return true;
  } catch (error) {
    showRefusal(error);
    return false;
  } finally {
    announceChange();
  }
}
