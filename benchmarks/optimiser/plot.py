"""Quality against time on the mill instances, one panel for each family."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.optimiser.results import Results
from benchmarks.optimiser.suites import SECONDS, STATIC_SECONDS, references

STYLES = {"ga": ("ga", "#1b6ca8", "o"), "cp-sat": ("CP-SAT, from the best rule", "#c8552b", "s")}


def draw(results: Results, path: Path) -> None:
    families: dict[str, list[str]] = {}
    for name in results.instances("static"):
        if results.values("static", name, "ga", SECONDS):
            families.setdefault(name.rpartition("-")[0], []).append(name)
    if not families:
        return
    annealed = {name: float(row["search"]) for (name, _), row in references().items()}
    figure = Figure(figsize=(max(7, 2.3 * len(families)), 3.3), layout="constrained")
    panels = figure.subplots(1, len(families), sharey=True, squeeze=False)[0]
    for panel, (family, names) in zip(panels, families.items(), strict=True):
        rule = sum(results.values("static", name, "best rule")[0] for name in names)
        for method, (label, colour, marker) in STYLES.items():
            found = {s: [results.mean("static", name, method, s) for name in names] for s in STATIC_SECONDS}
            points = {
                s: 100 * sum(filter(None, values)) / rule for s, values in found.items() if None not in values
            }
            if points:
                panel.plot(list(points), list(points.values()), color=colour, marker=marker, label=label)
        panel.plot(
            [SECONDS], [100 * sum(annealed[name] for name in names) / rule], "kx", label="plain annealer"
        )
        panel.set(title=family, xscale="log", xlabel="seconds", ylim=(0, 105))
        panel.set_xticks(STATIC_SECONDS, [f"{seconds:g}" for seconds in STATIC_SECONDS])
        panel.minorticks_off()
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("objective, % of the best rule's")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
