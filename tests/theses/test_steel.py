"""The stages of the steel thesis's solvers, and what it measures of them."""

from itertools import count, groupby

import numpy as np
import pytest

from gpu_sched import Sequencing, SequencingJob, generate, solve
from gpu_sched.problems.sequencing.search import constructions
from gpu_sched.problems.sequencing.search.descent import Descent
from gpu_sched.problems.sequencing.search.editor import Editor
from tests.helpers import advance, published, record_calls
from tests.problems.sequencing import cases

WINDOWS = {"windows_from": 0, "window": 10}


def finish(search):
    while not search.finished:
        advance(search)


def test_a_job_that_has_not_arrived_goes_to_the_back_of_the_queue(monkeypatch):
    editor, placed, make = published(cases.steel_example(), "vnd").editor, [], Editor.make
    monkeypatch.setattr(
        Editor, "make", lambda self, move: (placed.append(self.solution[self.placed] + 1), make(self, move))
    )
    constructions.insert_greedily(editor, np.array([2, 3, 1, 4, 5]) - 1)
    assert placed == [1, 4, 5, 2, 3]


def test_a_construction_that_is_fed_back_gains():
    editor = published(generate("steel", jobs=50), "vnd").editor
    constructions.insert_greedily(editor, np.arange(50))
    once = editor.score.tolist()
    constructions.insert_repeatedly(editor, np.arange(50))
    assert editor.score.tolist() < once


def test_after_a_swap_the_descent_returns_to_insertions(monkeypatch):
    search = published(cases.steel_example(), "vnd")
    search.editor.reset(cases.as_solution([[0, 3, 1, 2, 4]]))
    insertions, swaps = (record_calls(monkeypatch, Editor, name) for name in ("shifts", "swaps"))
    finish(search)
    assert (len(insertions), len(swaps)) == (3 + 2, 1 + 1)  # scans that gain, and those that do not


def test_windows_slide_by_half(monkeypatch):
    scans = record_calls(monkeypatch, Descent, "_shifts_within")
    finish(published(generate("steel", jobs=50), "vnd", **WINDOWS))
    assert {window.start for _, window in scans if len(window) == 20} == {0, 10, 20, 30}


def test_windows_double_and_swaps_come_last(monkeypatch):
    search = published(generate("steel", jobs=50), "vnd", **WINDOWS)
    windows, swaps = record_calls(monkeypatch, Descent, "_pass_windows"), record_calls(monkeypatch, Editor, "swaps")
    while not swaps:
        advance(search)
    widths = [width for _, width in windows]
    finish(search)
    assert [width for width, _ in groupby(widths)] == [10, 20, 40]
    assert len(windows) == len(widths) > 3  # one width took several passes


def test_convergence_and_rate_of_both_stages():
    search = published(generate("steel", jobs=50), "vnd", **WINDOWS)
    start, began = search.stages["start"]
    search.run.clock, costs = count(began + 1).__next__, []
    search.run.stop_if_due = lambda: None
    search.run.chunks = lambda rows, work: (slice(k, min(rows, k + 4)) for k in range(0, rows, 4))
    search.run.offer = lambda *found: None
    while not search.finished:
        advance(search)
        costs.append((search._stage, search.run.objective(search.editor.score)[0]))
    scans = sum(stage == "i" for stage, _ in costs)
    first, last = costs[scans - 1][1], costs[-1][1]
    assert start > first >= last
    expected = {"convergence_i": first, "rate_i": (start - first) / scans, "convergence_is": last}
    assert search.run.result_fields["measures"] == pytest.approx(
        {"start": start, **expected, "rate_is": (start - last) / len(costs)}
    )


def test_the_measures_survive_a_checkpoint(tmp_path):
    instance, options = generate("steel", jobs=30), {"backend": "cpu", "generations": 10**6}
    unbroken = solve(instance, "vnd", preset="thesis", parameters=WINDOWS, **options)
    saving = options | {"generations": 9, "checkpoint": tmp_path / "saved"}
    solve(instance, "vnd", preset="thesis", parameters=WINDOWS, **saving)
    resumed = solve(instance, resume=tmp_path / "saved", **options)
    for name in ("start", "convergence_i", "convergence_is"):
        assert resumed.measures[name] == unbroken.measures[name]


def test_the_sorted_queue_has_the_tied_jobs_first_by_machine():
    search = published(generate("steel-parallel", jobs=40), "vnd")
    allowed = search.space.data.duration[:, search._queue()] >= 0
    groups = np.where(allowed.all(axis=0), 2, allowed.argmax(axis=0))
    assert [group for group, _ in groupby(groups)] == [0, 1, 2]


@pytest.mark.parametrize(("variant", "first"), [("within-first", "_within"), ("between-first", "_between")])
def test_methods_a_and_b_alternate_their_two_descents(variant, first, monkeypatch):
    search, order = published(generate("steel-parallel", jobs=40), "vnd", variant=variant), []
    for name in ("_within", "_between"):
        descent = getattr(Descent, name)
        monkeypatch.setattr(
            Descent, name, lambda self, name=name, descent=descent: (order.append(name), descent(self))[1]
        )
    finish(search)
    assert (order[0], len(set(order[::2])), len(set(order[1::2])), len(set(order))) == (first, 1, 1, 2)
    assert len(order) >= 4


def test_between_machines_a_swap_gains_where_no_insertion_does():
    jobs = [SequencingJob("1", {"a": 5, "b": 4}), SequencingJob("2", {"a": 4, "b": 5})]
    search = published(Sequencing(machines=["a", "b"], jobs=jobs, objective=[{"makespan": 1}]), "vnd")
    search.editor.reset(cases.as_solution([[0], [1]]))
    finish(search)
    assert search.space.objective(search.editor.score) == [4]
