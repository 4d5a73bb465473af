"""The settings that settle what a sheet leaves in doubt."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from adapters.files.encodings import known_encoding
from adapters.files.fields import Name, Names, Schema
from adapters.files.sheet_columns import field_named

_SAME_AS = {",": "comma", ".": "point", "dot": "point", "day-first": "dmy", "month-first": "mdy"}


def _usual(value: object) -> object:
    return _SAME_AS.get(value.lower(), value.lower()) if isinstance(value, str) else value


class SheetSettings(Schema):
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], BeforeValidator(_usual)] | None = None
    decimal_mark: Annotated[Literal["point", "comma"], BeforeValidator(_usual)] | None = None
    encoding: Annotated[Name, AfterValidator(known_encoding)] | None = None
    worksheet: Name | None = None
    # Our name for a column, and the headings that it has in the mill's sheets.
    columns: dict[Annotated[Name, AfterValidator(field_named)], Names] = Field(default_factory=dict)
    ignore_columns: Names = ()

    def overridden_by(self, other: "SheetSettings | None") -> "SheetSettings":
        if other is None:
            return self
        return self.model_copy(update={key: getattr(other, key) for key in other.model_fields_set})
