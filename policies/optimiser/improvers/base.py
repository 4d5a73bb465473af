"""What all local searches share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding, option_jobs
from policies.optimiser.goal import Goal, Score
from policies.optimiser.individual import Individual
from policies.optimiser.kernels.layout import UNRANKED, Array
from policies.optimiser.workbench import Workbench

# Where the decoder chooses machines, a second of their time counts as this much waiting.
THRIFT = 0.5


@dataclass(frozen=True)
class Lesson:
    """One education. `focus` is the rank that it works on, and `bounds` is a score that nothing beats."""

    wishes: Array
    seed: int
    heat: float = 1.0
    is_founder: bool = True
    focus: int = 1
    bounds: Score = ()


class Improver(ABC):
    """Belongs to one thread. Its result depends on the lesson and the evaluations alone."""

    # The evaluations after which a longer education is worth less than another child.
    full_length: int

    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        self.bench = Workbench(encoding, goal)

    @abstractmethod
    def improve(self, lesson: Lesson, allowance: Allowance) -> Individual: ...

    def score_of(self, wishes: Array, thrift: float = 0.0) -> Individual:
        score = self.bench.decode(wishes, thrift)
        return Individual(self.bench.lots.copy(), score)

    def finished(self, individual: Individual) -> Individual:
        """The individual as it is to be handed out."""
        return individual


def is_plain(encoding: Encoding) -> bool:
    """Whether every job is one turn that can always be placed, on machines that never close or share."""
    shop = encoding.shop
    return bool(
        len(shop.jobs)
        and encoding.lot_count == len(shop.jobs)
        and (shop.jobs["first_option"] < shop.jobs["end_option"]).all()
        and (encoding.blank["rank"][: encoding.lot_count] == UNRANKED).all()
        and not (shop.machines["shares"] | (shop.machines["first_window"] >= 0)).any()
        and not any(machine.forbidden for machine in encoding.machines)
    )


def choices_of(encoding: Encoding) -> tuple[Array, Array, Array, Array]:
    """Every pair of job and machine, by job, with its number of equal lots and one lot's run time."""
    shop = encoding.shop
    options, machines = np.nonzero(shop.in_bank[shop.options["bank"]])
    jobs, chosen = option_jobs(shop.jobs)[options], shop.options[options]
    seconds = (chosen["fixed"] + chosen["per_unit"] * shop.jobs["units"][jobs]) * shop.machines["factor"][
        machines
    ]
    seconds = seconds * shop.paces[machines, shop.jobs["fabric"][jobs]] + 0.5 + 1e-6
    return jobs, machines, chosen["lots"], seconds.astype(np.int64)
