"""The board's own modules and style sheets, joined so that they can stand inside a page."""

import re
from pathlib import Path

_HERE = Path(__file__).parent
_STATIC = _HERE.parent / "board" / "static"
# Each after all that it imports. They share one scope here, so their top-level names must differ.
_MODULES = (
    "dom",
    "format",
    *(f"gantt/{name}" for name in ("layout", "look", "frame", "bars", "gestures", "gantt")),
)
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


def script() -> str:
    paths = [*(_STATIC / f"{name}.js" for name in _MODULES), _HERE / "report.js"]
    return "".join(_MODULE_SYNTAX.sub("", path.read_text(encoding="utf-8")) for path in paths)


def styles() -> str:
    paths = (_STATIC / "css" / "theme.css", _STATIC / "css" / "gantt.css", _HERE / "report.css")
    return "".join(path.read_text(encoding="utf-8") for path in paths)
