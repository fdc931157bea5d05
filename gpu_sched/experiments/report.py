"""An experiment's page."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_sched.core.errors import BackendError
from gpu_sched.core.numbers import Array
from gpu_sched.experiments import statistics
from gpu_sched.experiments.design import Contender
from gpu_sched.experiments.outcomes import Outcomes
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


class Analysis(NamedTuple):
    outcomes: Outcomes
    findings: list[tuple[str, Finding]]  # by title

    @property
    def verdict(self) -> str:
        return self.findings[0][1].sentence


def summary(outcomes: Outcomes) -> list[list[Any]]:
    def row(number: int, name: str) -> list[Any]:
        gap, index, wins, times = (
            each[:, number] for each in (outcomes.gap, outcomes.index, outcomes.wins, outcomes.time_to_best)
        )
        feasible = f"{np.isfinite(times).sum()} of {times.size}"
        return [name, _over(np.mean, gap), _over(np.mean, index), int(wins.sum()), feasible, _over(np.median, times)]

    return [row(number, name) for number, name in enumerate(outcomes.contenders)]


def analysed(outcomes: Outcomes, contenders: Sequence[Contender], tests: Collection[str]) -> Analysis:
    taking_part = [contender for contender in contenders if contender.name in outcomes.contenders]
    return Analysis(outcomes, list(_findings(outcomes, taking_part, tests)))


def _findings(
    outcomes: Outcomes, contenders: Sequence[Contender], tests: Collection[str]
) -> Iterator[tuple[str, Finding]]:
    """Friedman's comes first."""
    names, by_instance = [c.name for c in contenders], len(outcomes.instances) >= FEWEST_INSTANCES_AS_BLOCKS
    blocks = outcomes.index.mean(axis=2).T if by_instance else outcomes.index.transpose(1, 0, 2).reshape(len(names), -1)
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
            for number, instance in enumerate(outcomes.instances if name in tests else ()):
                sign = -1 if outcomes.rows[number][0][0].maximises else 1
                yield (
                    f"{name.capitalize()}: {instance}",
                    test(dict(zip(names, sign * outcomes.value[number], strict=True))),
                )
    except BackendError as error:
        yield (
            "Tests",
            Finding(f"Differences were not tested: {error}. The runs are stored, and need not be made again."),
        )


def comparison_page(objective: Analysis, measures: Mapping[str, Analysis], method: str) -> str:
    outcomes = objective.outcomes
    sections = [
        paragraph(method),
        section(
            "Summary", paragraph(objective.verdict), table(SUMMARY_TITLES, summary(outcomes)), paragraph(EXPLANATION)
        ),
        side_by_side(_figures(outcomes)),
        *_details(objective, "objective", ""),
        _mean_measures(outcomes),
    ]
    for name, analysis in measures.items():
        rows = [row[:4] for row in summary(analysis.outcomes)]
        sections += [section(f"By {name}", table(SUMMARY_TITLES[:4], rows)), *_details(analysis, name, f"{name}: ")]
    return page("Comparison", sections)


def _figures(outcomes: Outcomes) -> list[str]:
    names = outcomes.contenders
    longest = max(row.seconds for own in outcomes.rows for runs in own for row in runs)
    times = np.geomspace(max(longest, 1e-3) / 1000, max(longest, 1e-3), 120)
    curves = {
        name: list(zip(times.tolist(), outcomes.index_at(k, times).tolist(), strict=True))
        for k, name in enumerate(names)
    }
    figures = [section("Convergence", plots.lines(curves, "seconds", "mean RDI"))]
    for title, values in (
        ("Gap, %", outcomes.gap),
        ("RDI", outcomes.index),
        ("Time to best, s", outcomes.time_to_best),
    ):
        samples = {name: values[:, k][np.isfinite(values[:, k])].tolist() for k, name in enumerate(names)}
        figures += [section(title, plots.boxes(samples, title))] * any(samples.values())
    return figures


def _details(analysis: Analysis, what: str, prefix: str) -> Iterator[str]:
    outcomes = analysis.outcomes
    by_instance = [
        [name, "none" if reference is None else reference, level + 1, *(_over(np.mean, own) for own in values)]
        for name, reference, level, values in zip(
            outcomes.instances, outcomes.references, outcomes.levels, outcomes.value, strict=True
        )
    ]
    titles = ["Instance", "Best known or found", "Level shown", *outcomes.contenders]
    yield section(f"Mean {what} by instance", table(titles, by_instance))
    for title, found in analysis.findings:
        yield section(prefix + title, paragraph(found.sentence), table(found.titles, found.rows) if found.rows else "")


def _mean_measures(outcomes: Outcomes) -> str:
    runs = {
        contender: [row for own in outcomes.rows for row in own[number] if row.feasible]
        for number, contender in enumerate(outcomes.contenders)
    }
    names = list(dict.fromkeys(name for own in runs.values() for row in own for name in row.measures))
    means = [
        [
            contender,
            *(_over(np.mean, np.array([row.measures.get(name, np.nan) for row in own], float)) for name in names),
        ]
        for contender, own in runs.items()
    ]
    return section("Mean terms and measures", table(["Contender", *names], means)) if names else ""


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
