"""The plant file's `[dispatch]` table: every setting of the rules, the core and re-planning.

A setting called `x_seconds` inside is given as `x_hours`, `x_minutes` or `x_seconds`.
"""

from dataclasses import fields
from functools import cache
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import PlainValidator, create_model

from adapters.files.fields import Schema, number_check
from adapters.files.plant_file import PlantFile
from adapters.live.environment import layered, variable
from dispatcher.core.settings import Settings
from dispatcher.errors import BadInput
from dispatcher.model.objective import Objective
from policies.optimiser.rolling import RollingSettings
from policies.rules import rule_for

_UNITS = {"hours": 3_600, "minutes": 60, "seconds": 1}
_SET_BY_THE_COMMAND = ("replans", "shadow")
_MOST_SECONDS = 3_650 * 86_400
_MOST_NUMBER = 1_000_000
# `lao` tries every order of the most urgent jobs.
_MOST = {"most_urgent": 6}
_LEAST = {
    "alert_seconds": 1,
    "atcs_setup_scale": 0.001,
    "atcs_slack_scale": 0.001,
    "least_split_seconds": 1,
    "longest_resend_seconds": 1,
    "most_urgent": 1,
    "plan_life_seconds": 1,
    "queue_window": 1,
    "resend_seconds": 1,
    "silence_seconds": 1,
}


def tuning(
    plant_file: PlantFile, policy: str | None = None, objective: str | None = None
) -> tuple[Settings, RollingSettings]:
    place = f"{plant_file.source}: [dispatch]"
    flags = {"policy": policy and policy.strip().lower(), "objective": objective}
    stated = dict(plant_file.dispatch)
    for keys in (keys_of(each.name) for each in (*fields(Settings), *fields(RollingSettings))):
        if any(variable(key) for key in keys):  # it wins, whichever unit the file has
            stated = {key: value for key, value in stated.items() if key not in keys}
    table = layered(_schema(), stated, place, flags).model_dump(exclude_none=True)
    settings = Settings(**_values(Settings, table, place))
    rolling = RollingSettings(**_values(RollingSettings, table, place))
    rule_for(settings)
    Objective.parse(rolling.objective)
    return settings, rolling


def keys_of(name: str) -> dict[str, int]:
    """The table's keys for a setting, each with what it is multiplied by."""
    stem = name.removesuffix("_seconds")
    return {name: 1} if stem == name else {f"{stem}_{unit}": size for unit, size in _UNITS.items()}


def _values(kind: type[Any], table: dict[str, Any], place: str) -> dict[str, Any]:
    values = {}
    for name in (each.name for each in fields(kind)):
        given = {key: size for key, size in keys_of(name).items() if key in table}
        if len(given) > 1:
            raise BadInput(f"{place}: {' and '.join(given)} are the same setting; give one")
        for key, size in given.items():
            values[name] = round(table[key] * size) if name.endswith("_seconds") else table[key]
    return values


@cache
def _schema() -> type[Schema]:
    keys: dict[str, Any] = {}
    for name, hint in (get_type_hints(Settings) | get_type_hints(RollingSettings)).items():
        kind, least = next(iter(get_args(hint)), hint), _LEAST.get(name, 0)
        for key, size in keys_of(name).items() if name not in _SET_BY_THE_COMMAND else ():
            if name.endswith("_seconds"):
                hint = Annotated[float, PlainValidator(number_check(least / size, _MOST_SECONDS / size))]
            elif kind in (int, float):
                most = _MOST.get(name, _MOST_NUMBER)
                hint = Annotated[float, PlainValidator(number_check(least, most, whole=kind is int))]
            keys[key] = (hint, None)
    return create_model("Dispatch", __base__=Schema, **keys)
