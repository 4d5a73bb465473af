"""The results as Markdown tables, each with its target and whether it is met."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from statistics import mean

from benchmarks.optimiser.results import Results
from benchmarks.optimiser.suites import SECONDS, STREAMS, references

MOST_MEAN_GAP = {"wtsds": 2.0, "brandimarte": 1.5, "jobshop": 3.0}
Cell = str | float | None
# A target in words, what was measured, and whether that meets it.
Verdict = tuple[str, str, bool]
Section = tuple[list[Verdict], list[Sequence[Cell]]]


def report(results: Results) -> tuple[str, bool]:
    """The text, and whether all targets that were measured are met."""
    sections = {
        "static": ("Mill instances", _static),
        **{name: (f"Public instances: {name}", partial(_public, name)) for name in MOST_MEAN_GAP},
        "knitting": ("Knitting, `tardiness,spread`", _knitting),
        "closed-loop": ("Closed loop, undisturbed", partial(_streams, "closed-loop")),
        "noisy": ("Closed loop, disturbed", partial(_streams, "noisy")),
        "large": ("20,000 operations on 2,000 machines", _large),
    }
    summary: list[Sequence[Cell]] = [("work", "target", "measured", "met")]
    details = []
    for suite, (title, section) in sections.items():
        if names := [name for name in results.instances(suite) if _is_measured(results, suite, name)]:
            verdicts, rows = section(results, names)
            summary += [(title, target, found, "yes" if met else "**no**") for target, found, met in verdicts]
            details.append(f"### {title}\n\n{_table(rows)}")
    return "\n\n".join([_table(summary), *details]), all(row[3] != "**no**" for row in summary)


def _is_measured(results: Results, suite: str, name: str) -> bool:
    return any(results.values(suite, name, "ga", seconds) for seconds in (0.0, SECONDS))


def _table(rows: Iterable[Sequence[Cell]]) -> str:
    def text(cell: Cell) -> str:
        return "–" if cell is None else cell if isinstance(cell, str) else f"{cell:,.0f}"

    header, *body = (" | ".join(map(text, row)) for row in rows)
    return "\n".join(
        f"| {line} |" for line in (header, " | ".join(["---"] * (header.count(" | ") + 1)), *body)
    )


def _count(target: str, passes: Sequence[bool], least: float | None = None) -> Verdict:
    return target, f"{sum(passes)} of {len(passes)}", sum(passes) >= (len(passes) if least is None else least)


def _static(results: Results, names: list[str]) -> Section:
    rows: list[Sequence[Cell]] = [
        (
            "instance",
            "objective",
            "best rule",
            "plain annealer 10 s",
            "CP-SAT 1 s",
            "CP-SAT 10 s",
            "`ga` 1 s",
            "`ga` 10 s",
        )
    ]
    quick, ratios, overruns = [], [], []
    for (name, objective), row in references().items():
        if name in names:
            of = partial(results.mean, "static", name)
            early, late = (mean(results.values("static", name, "ga", seconds)) for seconds in (1.0, SECONDS))
            quick.append(
                all(
                    early <= float(row[each]) for each in ("edd", "atcs", "cp_sat_60s") if row[each].isdigit()
                )
            )
            ratios.append(round(late) / float(row["search"]))
            overruns += [
                took / s - 1
                for s in (1.0, SECONDS)
                for took in results.values("static", name, "ga", s, "took")
            ]
            peers = of("best rule"), float(row["search"]), of("cp-sat", 1.0), of("cp-sat", SECONDS)
            rows.append((name, f"`{objective}`", *peers, early, late))
    is_whole = len(names) == sum(name not in STREAMS for name, _ in references())
    return [
        _count("in 1 s, at or under EDD, ATCS and a cold CP-SAT's 60 s", quick),
        _count("in 10 s, at or under the plain annealer", [ratio <= 1 for ratio in ratios]),
        *[("5% under it on average", f"{1 - mean(ratios):.1%}", mean(ratios) <= 0.95)] * is_whole,
        ("time limit held within 10%", f"at worst {max(overruns):+.1%}", max(overruns) <= 0.1),
    ], rows


def _public(suite: str, results: Results, names: list[str]) -> Section:
    known = {name: results.values(suite, name, "best known")[0] for name in names}

    def gaps(method: str, seconds: float) -> Iterator[float]:
        for name, best in known.items():
            if best and (value := results.mean(suite, name, method, seconds)) is not None:
                yield 100 * (value / best - 1)

    def hits(method: str, seconds: float, wanted: Iterable[str]) -> list[bool]:
        return [
            value < known[name] + 1e-6
            for name in wanted
            for value in results.values(suite, name, method, seconds)
        ]

    rows: list[Sequence[Cell]] = [
        ("method", "instances", "mean gap", "largest gap", "runs at the best known value")
    ]
    for label, method, seconds in (
        ("best rule", "best rule", 0.0),
        ("CP-SAT", "cp-sat", SECONDS),
        ("`ga`", "ga", SECONDS),
    ):
        if found := list(gaps(method, seconds)):
            runs = hits(method, seconds, names)
            rows.append(
                (
                    label,
                    len(names),
                    f"{mean(found):.2f}%",
                    f"{max(found):.2f}%",
                    f"{sum(runs)} of {len(runs)}",
                )
            )
    gap, most = mean(list(gaps("ga", SECONDS)) or [0.0]), MOST_MEAN_GAP[suite]
    verdicts = [(f"mean gap at most {most:g}%", f"{gap:.2f}%", gap <= most)]
    if suite == "wtsds":
        runs = hits("ga", SECONDS, names)
        verdicts.append(_count("the optimum in half of the runs", runs, len(runs) / 2))
        if zeros := hits("ga", SECONDS, [name for name in names if not known[name]]):
            verdicts.append(_count("0 wherever the optimum is 0", zeros))
    return verdicts, rows


def _knitting(results: Results, names: list[str]) -> Section:
    rows: list[Sequence[Cell]] = [
        ("instance", "list: tardiness", "list: spread", "`ga`: tardiness", "`ga`: spread")
    ]
    passes = []
    for name in names:
        listed, own = (
            [mean(results.values("knitting", name, *method, figure)) for figure in ("value", "spread")]
            for method in (("list", 0.0), ("ga", SECONDS))
        )
        passes.append(own[0] <= listed[0] and own[1] <= listed[1])
        rows.append((name, *listed, *own))
    return [_count("no worse than the list heuristic on either figure", passes)], rows


def _streams(suite: str, results: Results, names: list[str]) -> Section:
    rows: list[Sequence[Cell]] = [
        ("stream", "policy", "seeds", "tardiness", "setup", "next tasks changed", "seconds")
    ]
    verdicts: list[Verdict] = []
    for name in names:
        late, setup, nervous, took = (
            {
                method: mean(results.values(suite, name, method, 0.0, figure))
                for method in ("edd", "atcs", "ga")
            }
            for figure in ("value", "setup", "nervousness", "took")
        )
        for each in late:
            seeds = len(results.values(suite, name, each))
            rows.append(
                (name, f"`{each}`", seeds, late[each], setup[each], f"{nervous[each]:.1%}", took[each])
            )
        limits = [("setup against EDD's", setup["ga"] / setup["edd"], 0.65 if suite == "noisy" else 0.55)]
        if suite == "noisy":
            limits += [("tardiness against EDD's", late["ga"] / late["edd"], 0.5)]
            limits += [
                ("tardiness against ATCS's", late["ga"] / late["atcs"], 1),
                ("share of next tasks changed", nervous["ga"], 0.1),
            ]
        else:
            limits += [
                (
                    "tardiness against the plain annealer's",
                    late["ga"] / float(references()[name, "tardiness"]["search"]),
                    0.7,
                )
            ]
            limits += [
                ("minutes for the slowest run", max(results.values(suite, name, "ga", 0.0, "took")) / 60, 1)
            ]
        verdicts += [
            (f"{name}: {what}, at most {most:g}", f"{value:.3f}", value <= most)
            for what, value, most in limits
        ]
    return verdicts, rows


def _large(results: Results, names: list[str]) -> Section:
    rule = results.values("large", names[0], "best rule")[0]
    own, took, megabytes = (
        results.values("large", names[0], "ga", SECONDS, each) for each in ("value", "took", "megabytes")
    )
    return [
        (
            "better than the best rule in 10 s",
            f"{1 - mean(own) / rule:.1%} under",
            mean(own) < rule and max(took) <= 1.1 * SECONDS,
        ),
        ("under 1 GB", f"{max(megabytes):.0f} MB", max(megabytes) < 1_000),
    ], [("best rule", "`ga`", "seconds", "MB"), (rule, mean(own), f"{max(took):.1f}", max(megabytes))]
