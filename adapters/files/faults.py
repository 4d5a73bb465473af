"""What is wrong with a file: gathered in full, then raised at once."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from adapters.files.limits import MOST_PROBLEMS
from dispatcher.errors import BadInput, suggestion

KeyPath = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

_WORDING = {
    "missing": "is missing",
    "model_type": "has to be a table of keys and values",
    "dict_type": "has to be a table of keys and values",
    "list_type": "has to be a list",
    "tuple_type": "has to be a list",
    "too_short": "may not be empty",
    "too_long": "has more than the limit of {max_length} entries",
    "bool_type": "has to be true or false",
    "bool_parsing": "has to be true or false",
}


class Fault(NamedTuple):
    """`path` leads from the thing that was checked to the field at fault."""

    path: KeyPath
    message: str


class Problems:
    """Collects messages. Past the limit it raises, so that a file of rubbish is refused quickly."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, place: str, message: str) -> None:
        if len(self.messages) >= MOST_PROBLEMS:
            raise BadInput(*self.messages, f"stopped after {MOST_PROBLEMS} errors; there are more")
        self.messages.append(f"{place}: {message}")

    def add_faults(self, place: str, faults: list[Fault]) -> None:
        for path, message in faults:
            self.add(f"{place}, {path_text(path)}" if path else place, message)

    def validated(self, model: type[Model], data: object, place: str, context: object = None) -> Model | None:
        try:
            return model.model_validate(data, context=context)
        except ValidationError as error:
            self.add_faults(place, faults_of(error, model))
            return None

    def raise_any(self) -> None:
        if self.messages:
            raise BadInput(*self.messages)


def bad_input_from(error: ValidationError, model: type[BaseModel], place: str) -> BadInput:
    """Any model's errors as messages with places and spelling suggestions."""
    problems = Problems()
    problems.add_faults(place, faults_of(error, model))
    return BadInput(*problems.messages)


def validate_table(model: type[Model], data: object, place: str) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise bad_input_from(error, model, place) from None


def faults_of(error: ValidationError, model: type[BaseModel], prefix: KeyPath = ()) -> list[Fault]:
    details = error.errors(include_url=False)[: MOST_PROBLEMS + 1]
    # Pydantic calls a list too short if all that it holds is faulty.
    details = [each for each in details if each["type"] != "too_short" or not each["input"]]
    faults = [Fault(detail["loc"], _message(detail, model)) for detail in details]
    # A key that is missing because it is misspelt is one mistake, not two.
    meant = {(path[:-1], message.partition("did you mean ")[2]) for path, message in faults}
    return [
        Fault((*prefix, *path), message)
        for path, message in faults
        if message != _WORDING["missing"] or (path[:-1], f"{path[-1]!r}?") not in meant
    ]


def path_text(path: KeyPath) -> str:
    """Entries of a list are counted from 1, as people count."""
    parts = (
        f"[{part + 1}]" if isinstance(part, int) else f".{plain(part)}" for part in path if part != "[key]"
    )
    return "".join(parts).removeprefix(".")


def plain(text: str) -> str:
    """Somebody's text, short and safe for a terminal."""
    return text if text.isprintable() and 0 < len(text) <= 60 else shown(text)


def shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number that large"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)[:60]


def _message(detail: Mapping[str, Any], model: type[BaseModel]) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        keys = _keys_at(model, detail["loc"][:-1])
        hint = suggestion(str(detail["loc"][-1]), keys) or (
            f"; the keys are {', '.join(keys)}" if keys else ""
        )
        return f"is no known key{hint}"
    if kind == "value_error":
        return str(context["error"])
    if kind in ("literal_error", "enum"):
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        hint = suggestion(detail["input"], choices) if isinstance(detail["input"], str) else ""
        return f"has to be {context['expected']}, not {shown(detail['input'])}{hint}"
    if kind in _WORDING:
        return _WORDING[kind].format(**context)
    return str(detail["msg"]).replace("Input should", "has to")


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    models = [model]
    for part in path:
        fields = [f for each in models for name, f in each.model_fields.items() if part in (name, f.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
