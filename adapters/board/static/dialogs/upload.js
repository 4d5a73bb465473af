// An order sheet: choose it, see what it would change or what is wrong with it, then confirm.

import { Refused, announceChange, known, post } from "../api.js";
import { button, h, show } from "../dom.js";
import { capital, clothName, counted, dueDate, number } from "../format.js";
import { swatch } from "../parts.js";
import { isNamed } from "./act.js";
import { field, openDialog, options, problemList, toast } from "./dialog.js";

const AS_PLANT = ["", "Automatic"];
const DATE_ORDERS = [AS_PLANT, ["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]];
const DECIMAL_MARKS = [AS_PLANT, ["point", "Point (1,200.5)"], ["comma", "Comma (1.200,5)"]];

export function uploadSheet() {
  let [sheet, latest] = [null, 0];
  const result = h(".result");
  const confirm = h("button.primary", { type: "button", disabled: true, onclick: send }, "Confirm");
  // Emptied first, so that choosing the same file after mending it counts as a change.
  const onclick = ({ target }) => (target.value = "");
  const chooser = h("input", {
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx,.json,.toml",
    onclick,
    onchange: read,
  });
  const settings = h(
    "form.fields",
    { onchange: preview, onsubmit: (event) => event.preventDefault() },
    field("Dates", h("select", { name: "date_order" }, options(DATE_ORDERS))),
    field("Decimal mark", h("select", { name: "decimal_mark" }, options(DECIMAL_MARKS))),
    field("Encoding", h("input", { name: "encoding", placeholder: "such as cp1252" })),
    field("Worksheet", h("input", { name: "worksheet" })),
  );
  const doubts = h("details", h("summary", "Settings for a sheet that leaves a doubt"), settings);
  const answers = h(
    ".toolbar.answers",
    confirm,
    button("Close", () => dialog.close()),
  );
  const dialog = openDialog(
    "Upload orders",
    field("Order sheet (xlsx, CSV, TSV or JSON)", chooser),
    doubts,
    result,
    answers,
  );
  dialog.classList.add("wide");

  const submitTo = (path) =>
    post(path, sheet.bytes, { filename: sheet.name, ...Object.fromEntries(new FormData(settings)) });

  // The bytes are kept, so what is confirmed is what was shown, even if the file is saved again meanwhile.
  async function read() {
    const [file, limit] = [chooser.files[0], known.session.most_upload_bytes];
    if (!file) return;
    [sheet, confirm.disabled] = [null, true];
    latest += 1;
    if (file.size > limit)
      return fail(new Refused(413, [`${file.name} is larger than the limit of ${number(limit / 1e6)} MB`]));
    sheet = { name: file.name, bytes: await file.arrayBuffer() };
    await preview();
  }

  async function preview() {
    if (!sheet) return;
    const mine = ++latest;
    confirm.disabled = true;
    show(result, h("p.muted", { role: "status" }, `Reading ${sheet.name}…`));
    try {
      const intake = await submitTo("orders/preview");
      if (mine !== latest) return;
      show(result, intakeTable(intake));
      confirm.disabled = !changesIn(intake);
    } catch (error) {
      if (mine === latest) fail(error);
    }
  }

  function fail(error) {
    const title =
      error.status === 422 ? `${counted(error.problems.length, "error")}. Nothing was imported.` : "";
    show(result, title && h("p", h("strong.bad", title)), problemList(error));
    if (/date.order|decimal.mark|encoding|worksheet/.test(error.message)) doubts.open = true;
  }

  async function send() {
    if (!(await isNamed())) return;
    confirm.disabled = true;
    try {
      toast(`${counted(changesIn(await submitTo("orders")), "order")} taken from ${sheet.name}`);
      dialog.close();
      announceChange();
    } catch (error) {
      fail(error);
    }
  }
}

const changesIn = ({ counts }) => (counts.new ?? 0) + (counts.changed ?? 0) + (counts.cancelled ?? 0);

function intakeTable(intake) {
  const { counts, lines, unread_columns: unread } = intake;
  const summary = Object.entries(counts).map(([change, count]) => `${number(count)} ${change}`);
  const unlisted = Object.values(counts).reduce((sum, count) => sum + count, 0) - lines.length;
  const row = ({ id, change, cloth, operations, due }) =>
    h(
      "tr",
      h("th", id),
      [
        capital(change),
        cloth && [swatch(cloth), clothName(cloth)],
        operations.join(", "),
        due && dueDate(due),
      ].map((cell) => h("td", cell)),
    );
  const head = h(
    "thead",
    h(
      "tr",
      ["Order", "Change", "Cloth", "Operations", "Due"].map((each) => h("th", each)),
    ),
  );
  return [
    h(
      "p",
      { role: "status" },
      h("strong", summary.join(", ") || "No orders"),
      !changesIn(intake) && ". There is nothing to confirm.",
    ),
    unread.length > 0 && h("p.warn", `Columns that were not read: ${unread.join(", ")}`),
    counts.ignored > 0 &&
      h("p.warn", "Ignored are orders closed long ago, and cancellations of orders that are not open."),
    h(
      ".scrolls",
      { tabindex: 0 },
      h("table", head, h("tbody", lines.map(row))),
      unlisted > 0 && h("p.muted", `and ${number(unlisted)} more`),
    ),
  ];
}
