"""Checks a sheet's header."""

from adapters.files.faults import Problems, shown
from adapters.files.limits import MOST_COLUMNS
from adapters.files.sheet_columns import Headings
from adapters.files.sheet_grid import HEADER_WITHIN_ROWS, Grid, column_letters
from dispatcher.errors import BadInput

COLOUR_AXES = ("L", "C", "h", "a", "b")
_HOW_TO_MAP = "map other headings with `columns` under [sheets] in the plant file"


def columns_of(grid: Grid, headings: Headings, problems: Problems) -> dict[str, int]:
    """Each field's column. Raises if the header is so faulty that every row would be in error too."""
    header = grid.rows[grid.header] if grid.rows else []
    if any(header[MOST_COLUMNS:]):
        raise BadInput(f"{grid.place}: wider than the limit of {MOST_COLUMNS} columns")
    claims = headings.columns(header)
    if len(claims) < 2 or claims.keys() <= set(COLOUR_AXES):
        raise BadInput(
            f"{grid.place}: none of the first {HEADER_WITHIN_ROWS} rows is a header with columns "
            f"such as order, article, quantity, colour and due; {_HOW_TO_MAP}"
        )
    place = f"{grid.place}, row {grid.header + 1}"
    for field, columns in claims.items():
        if len(columns) > 1:
            both = " and ".join(f"{column_letters(at)} ({shown(header[at])})" for at in columns[:5])
            problems.add(
                place, f"the columns {both} all mean {field}; rename one, or pick one under [sheets] columns"
            )
    slips = headings.slips(header)
    for column, field in slips.items():
        problems.add(
            f"{grid.place}, cell {column_letters(column)}{grid.header + 1}",
            f"{shown(header[column])} is no known column; did you mean {field!r}? "
            "If not, list it in ignore_columns under [sheets]",
        )
    # With a misspelt column read as what was meant, the rows' own errors can be reported in the same go.
    found = {field: column for column, field in slips.items()} | {
        f: columns[0] for f, columns in claims.items()
    }
    only_cancels = "cancel" in found and not found.keys() & {"due", "article", "on"}
    needed = [("order",)] if only_cancels else [("order",), ("due",), ("article", "on")]
    missing = [" or ".join(fields) for fields in needed if not found.keys() & set(fields)]
    for fields in missing:
        spare = ", ".join(map(shown, headings.unread(header, found.values())[:10]))
        among = f" (not understood: {spare})" if spare else ""
        problems.add(place, f"the header has no column for {fields}{among}; {_HOW_TO_MAP}")
    axes = next((axes for axes in ("LCh", "Lab") if found.keys() >= set(axes)), "")
    if not axes and len(found.keys() & set(COLOUR_AXES)) > 1:
        problems.add(place, "a colour in figures takes the three columns L, C and h, or L, a and b")
    if missing:
        problems.raise_any()
    return {field: column for field, column in found.items() if field not in COLOUR_AXES or field in axes}
