"""The optimiser's plan, as far as it has not been carried out."""

from dataclasses import dataclass, field
from functools import cached_property

from dispatcher.model.orders import OperationKey
from dispatcher.model.problem import Step


@dataclass
class PlanInForce:
    adopted_at: int = 0
    sequences: dict[str, list[Step]] = field(default_factory=dict)
    # When the plan expects each machine that it knows to be through with its sequence.
    through_at: dict[str, int] = field(default_factory=dict)

    def steps_for(self, key: OperationKey) -> list[tuple[str, Step]]:
        return self._by_key.get(key, [])

    def take(self, key: OperationKey, machine: str) -> None:
        """One lot of split work was given out: strike its step, if the plan had it on this machine."""
        steps = self.steps_for(key)
        for position, (planned_on, step) in enumerate(steps):
            if planned_on == machine:
                self._strike(machine, step)
                del steps[position]
                return

    def drop(self, key: OperationKey) -> None:
        for machine, step in self._by_key.pop(key, ()):
            self._strike(machine, step)

    def _strike(self, machine: str, step: Step) -> None:
        sequence = self.sequences[machine]
        del sequence[next(position for position, each in enumerate(sequence) if each is step)]

    @cached_property
    def _by_key(self) -> dict[OperationKey, list[tuple[str, Step]]]:
        by_key: dict[OperationKey, list[tuple[str, Step]]] = {}
        for machine, steps in self.sequences.items():
            for step in steps:
                by_key.setdefault(step.key, []).append((machine, step))
        return by_key
