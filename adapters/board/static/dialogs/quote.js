// A date for an order that is not accepted yet. Nothing changes unless it is then accepted.

import { Refused, announceChange, known, now, post } from "../api.js";
import { button, h, show } from "../dom.js";
import { DAY, counted, dueDate, duration, fullTime, localIso } from "../format.js";
import { verdictOf } from "../parts.js";
import { isNamed } from "./act.js";
import { field, openDialog, options, problemList, toast } from "./dialog.js";

const EXAMPLE = '[{"id": "dye", "on": "jets", "minutes": 210, "kg": 400, "colour": "#1b2a49"}]';

export function quoteDate() {
  const result = h(".result");
  const submit = h("button.primary", "Quote");
  const form = h(
    "form",
    { onsubmit: quote, oninput: () => show(result) },
    h(
      ".fields",
      Object.keys(known.session.articles).length ? articleFields() : operationsField(),
      commonFields(),
    ),
    h("label.choice", h("input", { type: "checkbox", name: "rush" }), "As a rush order"),
    h(
      ".toolbar.answers",
      submit,
      button("Close", () => dialog.close()),
    ),
  );
  const dialog = openDialog("Quote a date", form, result);
  dialog.classList.add("wide");

  async function quote(event) {
    event.preventDefault();
    submit.disabled = true;
    show(result, h("p.muted", { role: "status" }, "Planning with and without it…"));
    try {
      const order = orderIn(form);
      result.replaceChildren(h(".result", quotationOf(await post("quote", order)), acceptForm(order)));
    } catch (error) {
      show(result, problemList(error));
    }
    submit.disabled = false;
  }

  function acceptForm(order) {
    const problems = h("");
    const onsubmit = async (event) => {
      event.preventDefault();
      const accepted = { ...order, id: new FormData(event.target).get("id") };
      try {
        const { counts } = await post("orders/preview", accepted, { filename: "order.json" });
        if (!counts.new) throw new Refused(409, [`there is already an order ${accepted.id}`]);
        if (!(await isNamed())) return;
        await post("orders", accepted, { filename: "order.json" });
        dialog.close();
        toast(`${accepted.id} is accepted`);
        announceChange();
      } catch (error) {
        show(problems, problemList(error));
      }
    };
    const id = h("input", {
      name: "id",
      required: true,
      maxlength: 100,
      "aria-label": "Order number",
      placeholder: "Order number",
    });
    return h("form", { onsubmit }, h(".toolbar", id, h("button", "Accept the order")), problems);
  }
}

function articleFields() {
  const { articles, shades } = known.session;
  const unit = h("span", `Quantity in ${Object.values(articles)[0]}`);
  const onchange = ({ target }) => show(unit, `Quantity in ${articles[target.value]}`);
  return [
    field(
      "Article",
      h("select", { name: "article", onchange }, options(Object.keys(articles).map((name) => [name, name]))),
    ),
    field(unit, h("input", { name: "quantity", type: "number", min: 0, step: "any", required: true })),
    field("Colour", h("input", { name: "colour", list: "shades", placeholder: "a shade, or #rrggbb" })),
    h(
      "datalist",
      { id: "shades" },
      shades.map((value) => h("option", { value })),
    ),
  ];
}

function operationsField() {
  const text = h("textarea", { name: "operations", rows: 4, required: true, placeholder: EXAMPLE });
  return h(".whole", field("Operations, as in an order file (the plant has no routes)", text));
}

function commonFields() {
  const classes = [["", "None"], ...known.session.classes.map((name) => [name, name])];
  return [
    field(
      "Wanted by",
      h("input", {
        name: "due",
        type: "date",
        required: true,
        value: localIso(now() + 7 * DAY).slice(0, 10),
      }),
    ),
    classes.length > 1 && field("Customer class", h("select", { name: "customer_class" }, options(classes))),
  ];
}

function orderIn(form) {
  const { operations, rush, ...order } = Object.fromEntries(new FormData(form));
  try {
    return { ...order, rush: Boolean(rush), operations: operations && JSON.parse(operations) };
  } catch (error) {
    throw new Refused(422, [`the operations are not valid JSON: ${error.message}`]);
  }
}

function quotationOf({ end, due, delayed, made_late: madeLate, delays, unplanned }) {
  if (end === null)
    return problemList({
      problems: ["It cannot be run:", ...unplanned.map((each) => `${each.operation}: ${each.cause}`)],
    });
  const row = ({ order, before, after, due }) =>
    h(
      "tr",
      h("th", order),
      [duration(after - before), fullTime(after), dueDate(due), verdictOf({ end: after, due })].map((cell) =>
        h("td", cell),
      ),
    );
  const head = h(
    "thead",
    h(
      "tr",
      ["Order", "Later by", "Then complete", "Due", "Then"].map((each) => h("th", each)),
    ),
  );
  return [
    h("p.quoted", { role: "status" }, h("strong", `Complete ${fullTime(end)}`), verdictOf({ end, due })),
    h(
      "p",
      delayed
        ? `It would delay ${counted(delayed, "order")}, and make ${madeLate || "none"} of them late.`
        : "It would delay no other order.",
    ),
    delayed > 0 && h(".scrolls", { tabindex: 0 }, h("table", head, h("tbody", delays.map(row)))),
  ];
}
