"""An experiment's page."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np

from gpu_sched.core.errors import BackendError
from gpu_sched.core.numbers import Array
from gpu_sched.experiments import statistics
from gpu_sched.experiments.design import Contender
from gpu_sched.experiments.measures import Measures
from gpu_sched.experiments.statistics import Finding
from gpu_sched.report import plots
from gpu_sched.report.pages import page, paragraph, section, side_by_side, table

FEWEST_INSTANCES_AS_BLOCKS = 6  # with fewer, no pair can reach the 5% level
ONLY_THESE = "That is about these instances alone: they are too few to tell about others."
BY_INSTANCE = {"welch": statistics.welch, "assumptions": statistics.assumptions}
SUMMARY_TITLES = ("Contender", "Mean gap, %", "Mean RDI", "Wins", "Feasible", "Median time to best, s")
EXPLANATION = (
    "A gap is on the first level, to the best known value or else the best found, and is left out where that is 0. "
    "The relative deviation index, RDI, runs from 0 for an instance's best value to 100 for its worst or for no "
    "feasible schedule, at the first level where its runs differ. A win is a run as good as any on its instance."
)


def summary(measures: Measures) -> list[list[Any]]:
    def row(number: int, name: str) -> list[Any]:
        gap, index, wins, times = (
            each[:, number] for each in (measures.gap, measures.index, measures.wins, measures.time_to_best)
        )
        feasible = f"{np.isfinite(times).sum()} of {times.size}"
        return [name, _over(np.mean, gap), _over(np.mean, index), int(wins.sum()), feasible, _over(np.median, times)]

    return [row(number, name) for number, name in enumerate(measures.contenders)]


def findings(
    measures: Measures, contenders: Sequence[Contender], tests: Collection[str]
) -> Iterator[tuple[str, Finding]]:
    """Friedman's comes first."""
    names, by_instance = [c.name for c in contenders], len(measures.instances) >= FEWEST_INSTANCES_AS_BLOCKS
    blocks = measures.index.mean(axis=2).T if by_instance else measures.index.transpose(1, 0, 2).reshape(len(names), -1)
    samples, basis = (
        dict(zip(names, blocks, strict=True)),
        "each instance's mean RDI" if by_instance else "each run's RDI, paired by instance and seed",
    )
    try:
        ranks = statistics.friedman(samples, "instances" if by_instance else "runs")
        yield f"Ranks of {basis}", ranks if by_instance else ranks._replace(sentence=f"{ranks.sentence} {ONLY_THESE}")
        if "t" in tests:
            yield f"t-tests of {basis}", statistics.t_tests(samples)
        if "repeated" in tests:
            yield f"Repeated measures of {basis}", statistics.repeated_measures(samples)
            if factors := _two_factors(contenders):
                yield "Two-way repeated measures", statistics.repeated_measures(samples, factors)
        for name, test in BY_INSTANCE.items():
            for number, instance in enumerate(measures.instances if name in tests else ()):
                sign = -1 if measures.rows[number][0][0].maximises else 1
                yield (
                    f"{name.capitalize()}: {instance}",
                    test(dict(zip(names, sign * measures.value[number], strict=True))),
                )
    except BackendError as error:
        yield (
            "Tests",
            Finding(f"Differences were not tested: {error}. The runs are stored, and need not be made again."),
        )


def comparison_page(measures: Measures, found: Sequence[tuple[str, Finding]], method: str) -> str:
    names = measures.contenders
    longest = max(row.seconds for own in measures.rows for runs in own for row in runs)
    times = np.geomspace(max(longest, 1e-3) / 1000, max(longest, 1e-3), 120)
    curves = {
        name: list(zip(times.tolist(), measures.index_at(k, times).tolist(), strict=True))
        for k, name in enumerate(names)
    }
    figures = [section("Convergence", plots.lines(curves, "seconds", "mean RDI"))]
    for title, values in (
        ("Gap, %", measures.gap),
        ("RDI", measures.index),
        ("Time to best, s", measures.time_to_best),
    ):
        samples = {name: values[:, k][np.isfinite(values[:, k])].tolist() for k, name in enumerate(names)}
        figures += [section(title, plots.boxes(samples, title))] * any(samples.values())
    by_instance = [
        [name, "none" if reference is None else reference, level + 1, *(_over(np.mean, own) for own in values)]
        for name, reference, level, values in zip(
            measures.instances, measures.references, measures.levels, measures.value, strict=True
        )
    ]
    sections = [
        paragraph(method),
        section(
            "Summary", paragraph(found[0][1].sentence), table(SUMMARY_TITLES, summary(measures)), paragraph(EXPLANATION)
        ),
        side_by_side(figures),
        section(
            "Mean objective by instance", table(["Instance", "Best known or found", "Level shown", *names], by_instance)
        ),
        *(section(title, paragraph(f.sentence), table(f.titles, f.rows) if f.rows else "") for title, f in found),
    ]
    return page("Comparison", sections)


def _over(statistic: Callable[[Array], Any], values: Array) -> float | str:
    return round(float(statistic(values[np.isfinite(values)])), 3) if np.isfinite(values).any() else "none"


def _two_factors(contenders: Sequence[Contender]) -> dict[str, dict[str, str]] | None:
    """If exactly two things vary, in every combination."""
    settings = {c.name: {"algorithm": c.algorithm, **c.varied} for c in contenders}
    keys = dict.fromkeys(key for own in settings.values() for key in own)
    levels = {key: {name: own.get(key, "") for name, own in settings.items()} for key in keys}
    factors = {key: own for key, own in levels.items() if len(set(own.values())) > 1}
    is_crossed = len(factors) == 2 and np.prod([len(set(own.values())) for own in factors.values()]) == len(contenders)
    return factors if is_crossed else None
