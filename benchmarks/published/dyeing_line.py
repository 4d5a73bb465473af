"""Tables 5.5, 5.6, 5.14 and 5.15 of Cho's dissertation: three rules inside the Virtual Factory."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean, stdev

from benchmarks.published.harness import Bench, Figures, print_table, solved
from simulator.generators.dyeing_line import UNIT_SECONDS, dyeing_line

RULES = ("algorithm-1", "lao", "algorithm-3")
# By due date method, multiplier and jobs: the mean maximum lateness of the three rules, in time units.
PRINTED = {
    (1, 0.5, 20): (15_557, 16_278, 15_937),
    (1, 0.5, 50): (37_161, 40_350, 39_480),
    (1, 0.5, 100): (72_475, 81_640, 79_096),
    (1, 0.75, 20): (15_168, 15_980, 15_585),
    (1, 0.75, 50): (36_887, 39_993, 39_175),
    (1, 0.75, 100): (72_194, 80_845, 78_548),
    (1, 1, 20): (14_809, 15_586, 15_251),
    (1, 1, 50): (36_547, 39_744, 38_831),
    (1, 1, 100): (71_714, 80_569, 78_343),
    (1, 1.25, 20): (14_516, 15_260, 14_924),
    (1, 1.25, 50): (36_119, 39_305, 38_431),
    (1, 1.25, 100): (71_402, 80_160, 77_805),
    (1, 2, 20): (13_587, 14_157, 13_882),
    (1, 2, 50): (35_222, 38_255, 37_213),
    (1, 2, 100): (70_511, 78_841, 76_749),
    (2, 0.5, 20): (10_181, 9_254, 9_066),
    (2, 0.5, 50): (23_191, 20_866, 19_576),
    (2, 0.5, 100): (48_773, 40_746, 36_965),
    (2, 0.75, 20): (7_049, 5_548, 5_934),
    (2, 0.75, 50): (14_742, 11_236, 10_031),
    (2, 0.75, 100): (26_418, 20_927, 17_239),
    (2, 1, 20): (3_524, 2_839, 3_027),
    (2, 1, 50): (4_279, 3_525, 3_657),
    (2, 1, 100): (5_925, 5_169, 4_744),
    (2, 1.25, 20): (1_981, 1_728, 1_971),
    (2, 1.25, 50): (1_537, 1_252, 1_383),
    (2, 1.25, 100): (1_930, 1_623, 1_608),
    (2, 2, 20): (388, 293, 347),
    (2, 2, 50): (162, 64, 149),
    (2, 2, 100): (288, 288, 288),
}
_GA_EVALUATIONS_PER_JOB = 300


def run(bench: Bench) -> None:
    header = ("method, multiplier, jobs", "algorithm 1", "LAO(3)", "algorithm 3", "standard error", "`ga`")
    print_table("Dyeing line: mean maximum lateness in time units, printed / ours", header, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[str]]:
    for row, printed in PRINTED.items():
        due_date_method, multiplier, jobs = row
        if bench.quick and (jobs != 50 or multiplier > 1):
            continue
        name = f"{due_date_method}, {multiplier}, {jobs}"
        ours = bench.measured(f"dyeing line {name}", partial(_measure, row, 5 if bench.quick else 20))
        tolerance = 0.05 if due_date_method == 1 else 0.10 if multiplier == 0.5 else None
        cells = [
            bench.judged(
                f"{figure:,} / {ours[rule]:,.0f}",
                tolerance is None or abs(ours[rule] / figure - 1) <= tolerance,
                f"dyeing line {name}, {rule}",
            )
            for rule, figure in zip(RULES, printed, strict=True)
        ]
        ga_is_best = ours["ga"] <= min(ours[rule] for rule in RULES)
        ga = bench.judged(f"{ours['ga']:,.0f}", ga_is_best, f"dyeing line {name}, ga")
        yield [name, *cells, f"{ours['error']:,.0f}", ga]


def _measure(row: tuple[int, float, int], instances: int) -> Figures:
    """As in the dissertation, all rows with the same number of jobs draw the same instances."""
    due_date_method, multiplier, jobs = row
    lines = [dyeing_line(jobs, due_date_method, multiplier, 1000 * jobs + seed) for seed in range(instances)]
    methods = {rule: f"virtual-factory:rule={rule},hot_job_iterations=0" for rule in RULES} | {"ga": "ga"}
    lateness = {
        name: [
            solved(line, method, "max_lateness", _GA_EVALUATIONS_PER_JOB * jobs).metrics.max_lateness
            * 60
            / UNIT_SECONDS
            for line in lines
        ]
        for name, method in methods.items()
    }
    error = fmean(stdev(lateness[rule]) for rule in RULES) / instances**0.5
    return {name: fmean(values) for name, values in lateness.items()} | {"error": error}
