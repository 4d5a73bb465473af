"""The words of a plant file, by which a sheet's spelling and code page are understood."""

from collections.abc import Iterator

from adapters.files.names import folded
from adapters.files.plant_file import PlantFile
from dispatcher.model.setups import ColourSetup


class Vocabulary:
    """Gives each fabric and family one spelling, so that "Cotton" after "cotton" costs no boil-out."""

    def __init__(self, plant_file: PlantFile) -> None:
        self._exact = dict.fromkeys(_material_names(plant_file))
        self._usual = {(field, folded(name)): name for field, name in reversed(self._exact)}

    def spelt(self, field: str, name: str) -> str:
        """As in the plant file, or else as where the sheet first has it."""
        if field not in ("fabric", "family") or (field, name) in self._exact:
            return name
        return self._usual.setdefault((field, folded(name)), name)


def plant_words(plant_file: PlantFile) -> Iterator[str]:
    yield from (*plant_file.plant.members, *plant_file.routes, *plant_file.shades, *plant_file.classes)
    yield from (name for _, name in _material_names(plant_file))
    yield from (heading for headings in plant_file.sheets.columns.values() for heading in headings)


def _material_names(plant_file: PlantFile) -> Iterator[tuple[str, str]]:
    plant, routes = plant_file.plant, plant_file.routes.values()
    materials = [machine.holds for machine in plant.machines if machine.holds]
    materials += [step.template.material for route in routes for step in route.steps]
    fabrics = [each.fabric for each in materials] + [route.fabric for route in routes]
    families = [each.family for each in materials] + [route.family for route in routes]
    for machine in plant.machines:
        for match in (
            *machine.reserved_for,
            *(m for rule in machine.forbidden for m in (rule.last, rule.following)),
        ):
            fabrics += match.fabrics
            families += match.families
    for setup in plant.setups.values():
        if isinstance(setup, ColourSetup):
            fabrics += setup.seconds_after_fabric
        else:
            families += [name for last, row in setup.seconds.items() for name in (last, *row)]
    yield from (("fabric", name) for name in fabrics if name)
    yield from (("family", name) for name in families if name)
