"""The plant file's `gateways` table."""

from adapters.dialects.gateway import Gateway
from adapters.dialects.topics import Topics
from adapters.files.plant_file import PlantFile


def read_gateways(plant_file: PlantFile, topics: Topics, passive: bool = False) -> list[Gateway]:
    return []
