"""Checks the plant file's tables for the live service, without starting it."""

from collections.abc import Callable

from adapters.board.settings import board_settings
from adapters.dialects.gateway_list import read_gateways
from adapters.dialects.topics import Topics
from adapters.files.plant_file import PlantFile
from adapters.live.settings import service_settings
from adapters.live.tuning import tuning
from dispatcher.errors import BadInput


def check_service_tables(plant_file: PlantFile) -> None:
    """Raises the errors of all the tables at once."""
    readers: list[tuple[object, Callable[[PlantFile], object]]] = [
        (plant_file.service, service_settings),
        (plant_file.dispatch, tuning),
        (plant_file.gateways, lambda file: read_gateways(file, Topics(service_settings(file).prefix))),
        (plant_file.board, board_settings),
    ]
    problems: list[str] = []
    for table, read in readers:
        try:
            if table:
                read(plant_file)
        except BadInput as refusal:
            problems += refusal.problems
    if problems:
        raise BadInput(*dict.fromkeys(problems))
