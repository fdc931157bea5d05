"""A result as one page: a planner's answers first, then the chart, the lists of work, and how it was found."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from gpu_sched.core.notices import WARNING
from gpu_sched.core.phrases import Clock
from gpu_sched.core.result import Result
from gpu_sched.problems.catalogue import FileInstance
from gpu_sched.report import plots
from gpu_sched.report.answers import Answers
from gpu_sched.report.gantt import GANTT, gantt_data
from gpu_sched.report.levels import Level, bound_in_words, in_words, levels_of, proviso, term_of
from gpu_sched.report.pages import Figure, page, paragraph, section, side_by_side, table
from gpu_sched.report.understood import understood

EARLIEST_SECOND = 1e-3
MOST_CHANGES = 1000  # that a page shows
STATUSES = {
    "optimal": "The best plan there is",
    "feasible": "The best plan found",
    "unknown": "No plan was found that keeps every rule; this is the nearest",
    "infeasible": "No plan can keep every rule; this is the nearest",
}


def result_page(result: Result, instance: FileInstance | None, notices: Sequence[str] = ()) -> str:
    clock = Clock.of(result)
    levels = levels_of(instance, clock, result.terms, result.objective)
    answers = Answers(result, instance, levels)
    warnings = [notice.removeprefix(WARNING) for notice in notices if notice.startswith(WARNING)]
    sections = [paragraph(f"{STATUSES[result.status]}: {in_words(levels, result.objective)}.")]
    sections += [*(paragraph(warning, "warning") for warning in warnings), answers.headlines()]
    if result.violations:
        broken = ([violation.rule, violation.message] for violation in result.violations)
        sections.append(section("Broken rules", table(["Rule", "How"], broken)))
    sections += [side_by_side(answers.sections()), section("Gantt chart", GANTT), _reading(instance, clock, notices)]
    if result.changes:
        titles = ["Job", "Operation", "Change", "Was on", "Was to start"]
        sections.append(section("Changes to the old plan", table(titles, _changes(result, clock))))
    if result.rejected:
        sections.append(section("Rejected in the best schedule", paragraph(", ".join(result.rejected))))
    sections += [answers.work_lists(), side_by_side(_search(result, instance, levels), "screen")]
    return page("Schedule", sections, "gantt.js", gantt_data(result, instance))


def _reading(instance: FileInstance | None, clock: Clock, notices: Sequence[str]) -> str:
    lines = understood(instance) if instance else {"plan": f"starts {clock.at(0)}"}
    terms = "".join(f"<dt>{label.capitalize()}</dt><dd>{escape(text)}</dd>" for label, text in lines.items())
    notes = "".join(f"<li>{escape(notice)}</li>" for notice in notices if not notice.startswith(WARNING))
    return section("What was understood", f"<dl>{terms}</dl>", f"<ul>{notes}</ul>" * bool(notes))


def _search(result: Result, instance: FileInstance | None, levels: Sequence[Level]) -> Iterator[str]:
    terms = [(term_of(name, instance, Clock.of(result)), value) for name, value in result.terms.items()]
    notes = [
        f"Found by {result.algorithm} in {result.seconds:g} s, with seed {result.seed}; its status is {result.status}."
    ]
    notes += [f"It is proved that {bound}."] if (bound := bound_in_words(result, levels[0])) else []
    notes += [f"The proof {condition}."] if (condition := proviso(result)) else []
    rows = ([term.name, Figure(term.amount(value))] for term, value in terms)
    yield section("Cost by term", table(["Term", "Value"], rows), *map(paragraph, notes))
    if result.measures:
        yield section("Measures", table(["Measure", "Value"], result.measures.items()))
    if result.archive:
        trade_offs = plots.points(
            [(entry.total_duration, entry.profit) for entry in result.archive], "total duration", "profit"
        )
        yield section("Trade-offs", trade_offs, paragraph("Pick a point to see its schedule."))
    history = [entry for entry in result.history if entry.feasible] or result.history
    # The first level that moved says more than one that stood still.
    level = next((k for k in range(len(result.objective)) if len({entry.objective[k] for entry in history}) > 1), 0)
    curve = [(max(EARLIEST_SECOND, entry.seconds), entry.objective[level]) for entry in history]
    curve += [(max(curve[-1][0], result.seconds), curve[-1][1])] if curve else []
    yield section("Convergence", plots.lines({"best": curve}, "seconds", levels[level].name))


def _changes(result: Result, clock: Clock) -> Iterator[list[Any]]:
    for change in sorted(result.changes or (), key=lambda change: (change.job, change.operation or 0))[:MOST_CHANGES]:
        was = "" if change.old_start is None else Figure(clock.at(change.old_start))
        yield [change.job, change.operation or "", change.change, change.old_machine or "", was]
