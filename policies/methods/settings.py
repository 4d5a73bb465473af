"""A method's settings, as the command line gives them: `key=value,key=value`."""

from typing import Self

from pydantic import BaseModel, ConfigDict, ValidationError

from dispatcher.errors import BadInput, suggestion


class MethodSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, method: str, text: str) -> Self:
        values: dict[str, str] = {}
        problems = []
        for pair in filter(None, (pair.strip() for pair in text.split(","))):
            key, equals, value = (part.strip().lower() for part in pair.partition("="))
            key = key.replace("-", "_")
            if key not in cls.model_fields:
                hint = (
                    suggestion(key, cls.model_fields) or f"; it has {', '.join(cls.model_fields) or 'none'}"
                )
                problems.append(f"method {method} has no setting {key[:40]!r}{hint}")
            elif not equals:
                problems.append(f"method {method}: write the setting as {key}=VALUE")
            elif key in values:
                problems.append(f"method {method}: {key} is given twice")
            else:
                values[key] = value
        try:
            settings = cls.model_validate(values)
        except ValidationError as error:
            for fault in error.errors():
                cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
                given = f"{fault['loc'][0]}={str(fault['input'])[:40]!r}"
                problems.append(f"method {method}: {given}: {cause}")
        if problems:
            raise BadInput(*problems)
        return settings
