"""The fabrics and families that a plant names. "Cotton" after "cotton" must not cost a boil-out."""

from collections.abc import Collection, Iterator

from adapters.files.names import Library, folded
from adapters.files.routes import Route
from dispatcher.model.plant import Plant
from dispatcher.model.setups import ColourSetup


class Vocabulary:
    def __init__(self, plant: Plant, routes: Collection[Route]) -> None:
        self._named = dict.fromkeys(_material_names(plant, routes))
        self._usual = {(field, folded(name)): name for field, name in reversed(self._named)}

    def library(self, field: str) -> Library[None]:
        return Library(field, {name: None for kind, name in self._named if kind == field})

    def spelt(self, field: str, name: str) -> str:
        """As the plant has it, or else as it was first met."""
        if field not in ("fabric", "family") or (field, name) in self._named:
            return name
        return self._usual.setdefault((field, folded(name)), name)

    def clashes(self) -> Iterator[str]:
        for field, name in self._named:
            usual = self._usual[field, folded(name)]
            if name != usual:
                yield f"the {field} {usual!r} is also spelt {name!r}; use one spelling"


def _material_names(plant: Plant, routes: Collection[Route]) -> Iterator[tuple[str, str]]:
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
