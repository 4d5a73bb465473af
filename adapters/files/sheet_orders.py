"""A sheet's rows as orders: one row for an article with a route, or one row for each operation."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from adapters.files.faults import Fault, Problems, plain, shown
from adapters.files.names import clean_name, folded
from adapters.files.order_builder import OrderBuilder
from adapters.files.order_json import OrderChanges
from adapters.files.order_schema import ARTICLE_KEYS
from adapters.files.plant_file import PlantFile
from adapters.files.sheet_cells import Cells, InUnit, names_in
from adapters.files.sheet_columns import Headings
from adapters.files.sheet_grid import Grid, Unreadable, column_letters
from adapters.files.sheet_header import COLOUR_AXES, columns_of
from adapters.files.sheet_settings import SheetSettings

_OF_THE_ORDER = ("due", "release", "weight", "customer_class", "hold", "rush", "cancel")
_OF_AN_ARTICLE_ROW = frozenset(("order", "article", *_OF_THE_ORDER, *ARTICLE_KEYS))
_NOT_OF_AN_OPERATION = frozenset(("order", "operation", "article", "quantity", *_OF_THE_ORDER))
_LARGEST_LIKELY_WEIGHT = 100
_TOTALS = ("total", "totals", "subtotal", "grand total", "sum")


class _Row(NamedTuple):
    number: int
    values: dict[str, Any]

    @property
    def is_operation(self) -> bool:
        return "operation" in self.values or ("on" in self.values and "article" not in self.values)


class SheetReader:
    def __init__(
        self, grid: Grid, headings: Headings, plant_file: PlantFile, settings: SheetSettings
    ) -> None:
        self._grid = grid
        self._problems = Problems()
        self._columns = columns_of(grid, headings, self._problems)
        self._unread = headings.unread(grid.rows[grid.header], self._columns.values())
        self._cells = Cells(grid, self._columns, plant_file, settings)
        self._builder = OrderBuilder(plant_file)

    def changes(self) -> OrderChanges:
        changes = OrderChanges(unread_columns=self._unread)
        for rows in self._rows_by_order():
            faults: list[Fault] = []
            if rows[0].is_operation:
                changes.add(self._builder.build(self._with_operations(rows), faults))
            else:
                changes.add(self._builder.build(self._with_article(rows[0]), faults))
            for path, message in faults:
                self._report_fault(rows, path, message)
        self._problems.raise_any()
        return changes

    def _rows_by_order(self) -> list[list[_Row]]:
        orders: list[list[_Row]] = []
        by_id: dict[object, list[_Row]] = {}
        above: list[_Row] = []
        for row in self._rows():
            name = _usual_id(row.values.get("order"))
            earlier = by_id.get(name, [])
            if "order" not in row.values and "due" not in row.values and above:
                earlier = above  # further operations under their order's first row
            if earlier and earlier[0].is_operation and row.is_operation:
                earlier.append(row)
                above = earlier
                continue
            if earlier and name is not None:
                self._report(row, name, "order", f"is given twice, here and in row {earlier[0].number}")
            above = [row]
            orders.append(above)
            if name is not None:
                by_id.setdefault(name, above)
        return orders

    def _rows(self) -> Iterator[_Row]:
        grid = self._grid
        header = grid.rows[grid.header]
        readers = [(field, column, self._cells.reader(field)) for field, column in self._columns.items()]
        for number, cells in enumerate(grid.rows[grid.header + 1 :], grid.header + 2):
            width = len(cells)
            values = {
                field: value
                for field, at, read in readers
                if at < width and (value := read(cells[at])) is not None
            }
            if not values or cells == header or ("due" not in values and _is_remark(cells, values)):
                continue
            if grid.delimiter and width > len(header) and any(cell.strip() for cell in cells[len(header) :]):
                self._problems.add(
                    f"{grid.place}, row {number}",
                    f"has {width} cells under a header of {len(header)}; "
                    f"a cell that holds {grid.delimiter!r} has to stand in quotes",
                )
                continue
            self._check_weight(number, values)
            _gather(values)
            yield _Row(number, values)

    def _check_weight(self, number: int, values: dict[str, Any]) -> None:
        """In a mill, a bare "Weight" with a large figure is more likely the cloth's than the customer's."""
        weight = values.get("weight")
        if not isinstance(weight, int | float) or weight <= _LARGEST_LIKELY_WEIGHT or "kg" in self._columns:
            return
        heading = str(self._grid.rows[self._grid.header][self._columns["weight"]])
        if heading.strip().casefold() == "weight":
            cause = f"{weight:g} looks like kilograms; head the column 'kg', or else 'priority weight'"
            self._report(_Row(number, values), values.get("order"), "weight", cause)

    def _with_article(self, row: _Row) -> dict[str, Any]:
        data = {
            "id" if key == "order" else key: value
            for key, value in row.values.items()
            if key in _OF_AN_ARTICLE_ROW
        }
        if len(data) < len(row.values) and "article" in data:
            for field, value in row.values.items():
                if field not in _OF_AN_ARTICLE_ROW and value is not False:
                    hint = "; to choose a machine, call the column pin" if field == "on" else ""
                    self._report(row, data.get("id"), field, f"is given by the article's route{hint}")
        return data

    def _with_operations(self, rows: list[_Row]) -> dict[str, Any]:
        name = rows[0].values.get("order")
        data: dict[str, Any] = {} if name is None else {"id": name}
        stated_in: dict[str, int] = {}
        names = [row.values.get("operation", str(position)) for position, row in enumerate(rows, 1)]
        known = set(names)
        operations = []
        for row, operation_id in zip(rows, names, strict=True):
            values = row.values
            for field in _OF_THE_ORDER:
                if field in values and data.setdefault(field, values[field]) != values[field]:
                    self._report(row, name, field, f"differs from row {stated_in[field]} of the same order")
                elif field in values:
                    stated_in.setdefault(field, row.number)
            if "quantity" in values and not values.keys() & {"kg", "metres", "units"}:
                self._report(
                    row,
                    name,
                    "quantity",
                    "has no unit in an operation's row; call the column kg, metres or units",
                )
            operation = {key: value for key, value in values.items() if key not in _NOT_OF_AN_OPERATION}
            operation["id"] = operation_id
            if isinstance(operation.get("after"), str):
                operation["after"] = names_in(operation["after"], known)
            if isinstance(operation.get("pin"), list) and len(operation["pin"]) == 1:
                operation["pin"] = operation["pin"][0]
            operations.append(operation)
        data["operations"] = operations
        return data

    def _report_fault(self, rows: list[_Row], path: tuple[str | int, ...], message: str) -> None:
        name = rows[0].values.get("order")
        if len(path) > 1 and path[0] == "operations" and isinstance(path[1], int):
            row, field = rows[path[1]], str(path[2]) if path[2:] else None
            if field is None and "operation" in row.values:
                message = f"operation {shown(row.values['operation'])} {message}"
            self._report(row, name, "operation" if field == "id" else field, message)
        else:
            field = None if not path else "order" if path[0] == "id" else str(path[0])
            self._report(next((row for row in rows if field in row.values), rows[0]), name, field, message)

    def _report(self, row: _Row, order: object, field: str | None, message: str) -> None:
        value = row.values.get(field or "")
        if isinstance(value, Unreadable):
            message = value.why
        place = f"{self._grid.place}, row {row.number}"
        if isinstance(order, str):
            place += f", order {shown(order)}"
        if field in self._columns:
            column = self._columns[field]
            heading = plain(" ".join(str(self._grid.rows[self._grid.header][column]).split()))
            place += f", {heading} (cell {column_letters(column)}{row.number})"
        elif field is not None:
            place += f", {field}"
        self._problems.add(place, message)


def _usual_id(value: object) -> str | None:
    try:
        return clean_name(value)
    except ValueError:
        return None


def _is_remark(cells: Sequence[object], values: dict[str, Any]) -> bool:
    """A line of totals or a comment, as reports have them."""
    filled = [text for cell in cells if (text := str(cell).strip())]
    if folded(filled[0]).rstrip(":") in _TOTALS:
        return not values.keys() & {"on", "colour", "cancel"}
    return len(filled) == 1 and filled[0].startswith("# ")


def _gather(values: dict[str, Any]) -> None:
    """Joins a colour's columns, and moves a quantity that names its unit to that unit's field."""
    quantity = values.get("quantity")
    if isinstance(quantity, InUnit):
        del values["quantity"]
        if values.setdefault(quantity.unit, quantity.amount) != quantity.amount:
            values[quantity.unit] = Unreadable("differs from the quantity")
    if not values.keys().isdisjoint(COLOUR_AXES):
        figures = {axis: values.pop(axis) for axis in COLOUR_AXES if axis in values}
        if "colour" in values:
            figures["name"] = values["colour"]
        unreadable = [f"{axis} {each.why}" for axis, each in figures.items() if isinstance(each, Unreadable)]
        values["colour"] = Unreadable("; ".join(unreadable)) if unreadable else figures
