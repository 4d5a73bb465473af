"""What is expected to run: the plan in force, with the rule filling in the rest, as the live core would."""

import logging
from dataclasses import replace

from dispatcher.core.allocation.offer import Offer, Rule, Verdict
from dispatcher.core.commands import Why
from dispatcher.core.explain import explain
from dispatcher.core.rollout import roll_out
from dispatcher.core.settings import Settings
from dispatcher.model.orders import OperationKey
from dispatcher.model.plan import Plan
from dispatcher.model.problem import Problem
from policies.rules import rule_for

log = logging.getLogger(__name__)

# With more open work than this, the orders that are due last are left out, so that the board keeps up.
MOST_JOBS = 6_000


class Forecast:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = _most_urgent(problem)
        self._rule = _Overheard(rule_for(settings))
        try:
            self.plan = roll_out(self.problem, self._rule, settings)
        except Exception:  # the floor and the past are still worth showing
            log.exception("the open work could not be forecast")
            self.problem, self.plan = replace(problem, jobs=(), targets={}), Plan(problem.start, ())

    def rule_why(self, key: OperationKey, machine: str) -> Why | None:
        """The rule's own reason, if it is the rule that is expected to choose this work here."""
        choice = self._rule.choices.get((key, machine))
        return None if choice is None else explain(self._rule.name, *choice)


class _Overheard:
    """A rule whose choices are remembered."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self.name, self.looks_ahead, self.by_arrival = rule.name, rule.looks_ahead, rule.by_arrival
        self.choices: dict[tuple[OperationKey, str], tuple[Offer, Verdict]] = {}

    def choose(self, offer: Offer) -> Verdict:
        verdict = self._rule.choose(offer)
        chosen = verdict.ranked[0].job
        self.choices[chosen.key, offer.machine.id] = (
            offer,
            replace(verdict, ground="rush order") if chosen.rush else verdict,
        )
        return verdict


def _most_urgent(problem: Problem) -> Problem:
    if len(problem.jobs) <= MOST_JOBS:
        return problem
    by_due = sorted(problem.jobs, key=lambda job: problem.targets[job.order].due)
    kept = {job.order for job in by_due[:MOST_JOBS]}
    left_out = {job.order for job in by_due[MOST_JOBS:]} - kept
    return replace(
        problem,
        jobs=tuple(job for job in problem.jobs if job.order in kept),
        targets={name: target for name, target in problem.targets.items() if name not in left_out},
        previous={
            name: tuple(step for step in steps if step.order in kept)
            for name, steps in problem.previous.items()
        },
    )
