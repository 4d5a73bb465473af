import { post } from "../api.js";
import { field, problemList } from "../dialogs/dialog.js";
import { h, show } from "../dom.js";

export function signInView(onSignedIn) {
  const problems = h("");
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await post("session", Object.fromEntries(new FormData(event.target)));
      await onSignedIn();
    } catch (error) {
      show(problems, problemList(error));
    }
  };
  const element = h(
    "form.card.sign-in",
    { onsubmit },
    h("h1", "Sign in to the floor board"),
    field(
      "Name",
      h("input", { name: "name", required: true, autocomplete: "username", autocapitalize: "none" }),
    ),
    field(
      "Password",
      h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" }),
    ),
    problems,
    h("button.primary", "Sign in"),
  );
  return { element, refresh() {} };
}
