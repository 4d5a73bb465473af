"""One round of re-optimisation, the same for the live service and the simulator."""

from dataclasses import dataclass, field

from dispatcher.core.events import OptimiserFailed, PlanProposed
from dispatcher.core.planning import proposal
from dispatcher.errors import BadInput
from dispatcher.model.objective import Objective
from dispatcher.model.problem import Problem
from policies.methods.catalogue import DEFAULT_METHOD, method_named, warm_up
from policies.optimiser.rolling import RollingSettings, replan
from policies.search import Budget


@dataclass(frozen=True, slots=True)
class Reoptimiser:
    method: str = DEFAULT_METHOD
    rolling: RollingSettings = field(default_factory=RollingSettings)

    def warm_up(self) -> None:
        """Compile or load the kernels, so that the first budget is spent on searching."""
        warm_up(self.method)

    def answer(self, problem: Problem, based_on: int, budget: Budget) -> PlanProposed | OptimiserFailed:
        """The event for the core, stamped with the problem's time; a live caller stamps it anew."""
        try:
            if self.method == DEFAULT_METHOD:
                result = replan(problem, self.rolling, budget)
                plan, improved = result.plan, result.adopted
            else:
                objective = Objective.parse(self.rolling.objective)
                plan, improved = method_named(self.method)(problem, objective, budget).plan, True
        except BadInput as refusal:
            return OptimiserFailed(at=problem.start, cause="; ".join(refusal.problems))
        return proposal(problem, plan, based_on, problem.start, self.method, improved)
