"""Settings come from flags, then from the environment, then from the plant file."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from adapters.files.faults import Problems, faults_of, path_text
from adapters.files.fields import Schema, tidied

PREFIX = "DISPATCHER_"

Model = TypeVar("Model", bound=Schema)


def variable(key: str) -> str | None:
    return os.environ.get(PREFIX + key.upper())


def layered(model: type[Model], table: Mapping[str, Any], place: str, flags: Mapping[str, Any]) -> Model:
    """A fault is named where it was made: as a flag, a variable or a key of the table."""
    keys = frozenset(model.model_fields)
    values, places = tidied(dict(table), keys), {}
    for key in keys:
        if text := variable(key):
            values[key], places[key] = text, PREFIX + key.upper()
        if flags.get(key) is not None:
            values[key], places[key] = flags[key], "--" + key.replace("_", "-")
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = Problems()
        for path, message in faults_of(error, model):
            problems.add(places.get(str(path[0]), f"{place}, {path_text(path)}") if path else place, message)
        problems.raise_any()
        raise
