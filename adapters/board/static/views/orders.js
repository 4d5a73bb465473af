// All orders, those at risk first.

import { announceChange, get } from "../api.js";
import { button, h, show } from "../dom.js";
import { capital, clothName, counted, dueDate, fullTime } from "../format.js";
import { openOrder } from "../panels/order.js";
import { progressBar, swatch, tag, verdictOf } from "../parts.js";

const HEADINGS = ["Order", "Cloth", "State", "Progress", "Due", "Complete", "Outlook"];

export function ordersView(query) {
  const search = h("input", {
    type: "search",
    maxlength: 100,
    placeholder: "Order, shade or fabric",
    "aria-label": "Search",
    oninput: announceChange,
  });
  const atRisk = h("input", { type: "checkbox", checked: query.has("at_risk"), onchange: announceChange });
  const [count, rows] = [h("span.muted", { role: "status" }), h("tbody")];
  const element = h(
    ".orders",
    h(".toolbar", search, h("label.choice", atRisk, "At risk only"), h("span.grow"), count),
    h(
      ".card",
      h(
        "table",
        h(
          "thead",
          h(
            "tr",
            HEADINGS.map((each) => h("th", each)),
          ),
        ),
        rows,
      ),
    ),
  );

  async function refresh() {
    const { orders, matching } = await get("orders", { search: search.value, at_risk: atRisk.checked });
    show(
      count,
      `${orders.length < matching ? `The first ${orders.length} of ` : ""}${counted(matching, "order")}`,
    );
    show(rows, orders.map(row));
  }

  return { element, refresh };
}

function row(order) {
  return h(
    "tr",
    { "data-key": order.id, onclick: () => openOrder(order.id) },
    h("th", { scope: "row" }, button(order.id, null, ".link"), " ", order.rush && tag("Rush", "warn")),
    h("td", swatch(order.cloth), clothName(order.cloth)),
    h("td", capital(order.state)),
    h("td", progressBar(order.progress)),
    h("td", dueDate(order.due)),
    h("td", order.end === null ? h("span.muted", order.cause) : fullTime(order.end)),
    h("td", verdictOf(order)),
  );
}
