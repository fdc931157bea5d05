import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.search import archive
from gpu_sched.search.device_ranking import BestFinder
from gpu_sched.search.pareto import front, least_crowded

HOST = CpuBackend(1)


@pytest.mark.parametrize("seed", range(20))
def test_a_front_holds_the_feasible_rows_that_nothing_dominates(seed):
    random = np.random.default_rng(seed)
    scores = np.column_stack([random.random(200) < 0.2, random.integers(0, 12, (200, 2))])
    scores = scores[scores[:, 1:].sum(axis=1) > 8]
    feasible = scores[scores[:, 0] == 0]
    expected = [
        row
        for row, score in enumerate(scores)
        if not score[0] and not ((feasible <= score).all(1) & (feasible < score).any(1)).any()
    ]
    assert front(HOST, scores, ties=True).tolist() == sorted(expected, key=lambda row: scores[row, 1])
    firsts = np.unique(scores[expected], axis=0, return_index=True)[1]
    assert front(HOST, scores).tolist() == [expected[index] for index in firsts]


def test_the_cap_removes_the_most_crowded_but_never_the_best():
    line = np.array([0, 1, 2, 3, 40, 70, 100])
    assert least_crowded(HOST, np.column_stack([0 * line, line, -line]), 4).tolist() == [0, 4, 5, 6]


def test_the_archive_reads_a_generation_only_once_the_device_has_the_next_work(monkeypatch):
    events = []

    def note(owner, name, label):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: (events.append(label(*args)), original(*args))[1])

    note(BestFinder, "score", lambda *_: "scored"), note(archive, "front", lambda *_: "archive")
    note(CpuBackend, "launch", lambda _, kernel, *args: kernel)
    options = {"population": 2, "parameters": {"local_search": 0, "nstb": False}, "backend": "cpu", "threads": 2}
    solve(generate("batch", case=12), "ga", generations=2, callback=lambda _: events.append("end"), **options)
    last = events[: len(events) - events[::-1].index("end")]
    assert [event for event in last if event in ("scored", "survival.survive", "archive")][-3:] == [
        "scored",
        "survival.survive",
        "archive",
    ]
