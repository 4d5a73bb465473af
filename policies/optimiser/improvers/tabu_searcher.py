"""The local search for makespan or maximum lateness in job shops, flexible or not, without changeovers."""

import numpy as np

from policies.optimiser.allowance import Allowance
from policies.optimiser.encoding import Encoding
from policies.optimiser.goal import Goal
from policies.optimiser.improvers.base import THRIFT, Improver, Lesson, choices_of, is_plain
from policies.optimiser.individual import Individual
from policies.optimiser.kernels.graph import CHOICE, NODE, STATE, Graph
from policies.optimiser.kernels.layout import MAX_LATENESS, NEVER, Array
from policies.optimiser.kernels.tabu import PICK, tabu_search

MOST_JOBS, MOST_CHOICES = 5_000, 100_000
BAN_ENTRIES = 1 << 18
# A move may not be undone for between one and two tenures.
TENURE = 5
ITERATIONS_PER_JOB = 30
# What a second more of run time on another machine adds to a move's estimate.
LOAD_WEIGHT = 0.3


class TabuSearcher(Improver):
    @staticmethod
    def suits(encoding: Encoding, goal: Goal) -> bool:
        shop = encoding.shop
        return bool(
            goal.is_one_maximum
            and is_plain(encoding)
            and (shop.machines["book"] < 0).all()
            and not shop.machines["away"].any()
            and len(shop.links) > 0
            and len(shop.jobs) <= MOST_JOBS
            and (shop.options["end_member"] - shop.options["first_member"]).sum() <= MOST_CHOICES
        )

    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        super().__init__(encoding, goal)
        shop, count = encoding.shop, len(encoding.jobs)
        jobs, machines, lots, seconds = choices_of(encoding)
        choices = np.zeros(len(jobs), CHOICE)
        choices["machine"], choices["length"] = machines, lots * seconds
        nodes = np.zeros(len(encoding.blank), NODE)
        own, heads = nodes[:count], nodes[count:]
        for field in ("ready", "lag", "first_before", "end_before", "first_after", "end_after"):
            own[field] = shop.jobs[field]
        own["first_choice"] = np.searchsorted(jobs, np.arange(count))
        own["end_choice"] = np.searchsorted(jobs, np.arange(count), side="right")
        dues = shop.orders["due"][shop.jobs["order"]] * goal.uses(MAX_LATENESS)
        own["final"] = np.where(shop.jobs["last"], -dues, -NEVER)
        heads["head"], heads["tail"] = shop.machines["free_at"], -NEVER
        self._graph = Graph(
            nodes=nodes,
            links=shop.links,
            choices=choices,
            last_nodes=np.flatnonzero(shop.jobs["last"]),
            order=np.zeros(count, np.int64),
            spare=np.zeros(count, np.int64),
            heads=np.zeros(count, np.int64),
            banned_until=np.zeros(min(BAN_ENTRIES, 1 << (len(nodes) ** 2).bit_length()), np.int32),
            best_nodes=nodes.copy(),
            state=np.zeros(1, STATE),
        )
        self._picks, self._path = np.zeros(1, PICK), np.zeros(count, np.int64)
        self._seconds_per_score = 1 / goal.ranks[1].sum()
        self.full_length = int(ITERATIONS_PER_JOB * count) + 200

    def improve(self, lesson: Lesson, allowance: Allowance) -> Individual:
        bench, graph = self.bench, self._graph
        bench.seed(lesson.seed)
        bench.decode(lesson.wishes, THRIFT)
        self._load(bench.lots)
        enough = lesson.bounds[1] * self._seconds_per_score + 0.01 if lesson.bounds else -NEVER
        tenure = max(2, round(TENURE * lesson.heat**0.5))
        for iterations, _ in allowance.slices():
            tabu_search(
                graph, bench.schedule.cursor, self._picks, self._path, iterations, tenure, LOAD_WEIGHT
            )
            if graph.state["best"][0] <= enough:
                break
        wishes, best = bench.lots.copy(), graph.best_nodes
        wishes["machine"], wishes["key"] = best["machine"], best["position"]
        score = bench.decode(wishes)
        return Individual(bench.lots.copy(), score, lesson.heat)

    def _load(self, lots: Array) -> None:
        graph, count = self._graph, len(self._graph.order)
        for field in ("machine", "prev", "next"):
            graph.nodes[field] = lots[field]
        graph.nodes["length"][:count] = (lots["end"] - lots["start"])[:count]
        graph.order[:] = np.argsort(lots["key"][:count], kind="stable")
        graph.nodes["position"][graph.order] = np.arange(count)
        graph.best_nodes[:], graph.banned_until[:], graph.state[0] = graph.nodes, 0, (0, 0, NEVER)
