"""The theses' methods against their worked traces, and `auto` against enumeration. Jobs count from 1."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.sequencing.search import constructions
from gpu_sched.problems.sequencing.search.annealing import GuidedAnnealing, GuidedSettings
from gpu_sched.problems.sequencing.search.descent import Descent, DescentSettings, windows
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.search.annealing import level_for_budget
from gpu_sched.search.clock import Clock
from gpu_sched.search.run import Run
from tests.problems.sequencing import cases


def run_on(instance, **limits):
    backend = CpuBackend(1)
    return Run(space_of(instance, backend), 1, Limits(**limits or {"generations": 1000}), Clock(backend))


def editor_on(instance):
    run = run_on(instance)
    return Editor(run, constructions.at_random(run.space, run.random))


def state(editor):
    lists = [(editor.solution[editor.positions(k)] + 1).tolist() for k in range(editor.space.data.machines)]
    return lists, editor.space.objective(editor.score)


def test_greedy_insertion_and_its_iteration():
    editor = editor_on(cases.steel_example())
    constructions.insert_greedily(editor, np.arange(5))
    assert state(editor) == ([[5, 3, 1, 2, 4]], [2868.08])
    constructions.insert_greedily(editor, editor.solution[:5])
    assert state(editor)[1] == [3818.67]
    constructions.insert_repeatedly(editor, np.arange(5))
    assert state(editor) == ([[5, 3, 1, 2, 4]], [2868.08])


def test_greedy_insertion_ends_even_where_no_job_fits():
    steel = cases.steel_example()
    editor = editor_on(replace(steel, jobs=[replace(job, release=9000) for job in steel.jobs]))
    constructions.insert_greedily(editor, np.arange(5))
    assert editor.placed == 5
    assert editor.score[0] > 0


def test_greedy_insertion_on_parallel_machines(monkeypatch):
    editor, costs, make = editor_on(cases.steel_parallel_example()), [], Editor.make
    monkeypatch.setattr(Editor, "make", lambda editor, request: (make(editor, request), costs.extend(state(editor)[1])))
    constructions.insert_greedily(editor, np.arange(6))
    assert (state(editor)[0], costs) == ([[2, 1, 6], [4, 5, 3]], [150, 145, 130, 120, 105, 110])


def test_the_descent_makes_three_insertions_and_a_swap():
    descent, costs = Descent(run_on(cases.steel_example()), DescentSettings(variant="windows")), []
    descent.editor.reset(cases.as_solution([[0, 3, 1, 2, 4]]))
    while not descent.finished:
        descent.step()
        costs += state(descent.editor)[1]
    assert list(dict.fromkeys(costs)) == [4697.42, 3641.89, 2868.08, 2860.04]


def test_window_lists():
    assert [(window[0] + 1, window[-1] + 1) for window in windows(300, 100, 80)] == [
        (1, 100),
        (81, 180),
        (161, 260),
        (241, 300),
    ]
    widths = [50, 100, 200, 400, 800, 1169]
    assert [len(windows(1169, width, width // 2)) for width in widths] == [46, 23, 11, 5, 2, 1]
    assert [len(windows(1169, width, width)) for width in widths] == [24, 12, 6, 3, 2, 1]


@pytest.mark.parametrize("variant", ["windows", "within-first", "between-first"])
def test_a_descent_ends_where_no_shift_or_swap_gains(variant):
    for seed in range(15):
        instance = cases.random_instance(seed, jobs=7)
        descent = Descent(run_on(instance), DescentSettings(variant, window=3, windows_from=0, warm=False))
        while not descent.finished:
            descent.step()
        lists = [[job - 1 for job in jobs] for jobs in state(descent.editor)[0]]
        around = [lists]
        for job in range(7):
            rest = [[other for other in jobs if other != job] for jobs in lists]
            for k in cases.eligible(instance, job):
                around += [
                    [*rest[:k], [*rest[k][:at], job, *rest[k][at:]], *rest[k + 1 :]] for at in range(len(rest[k]) + 1)
                ]
        scores = cases.kernel_scores(instance, around)[1].tolist()
        assert scores[0] == min(scores)


def test_the_due_date_construction():
    run = run_on(cases.unrelated_example())
    assert state(Editor(run, constructions.by_due_date(run, run.space))) == ([[1, 5, 2], [4, 3]], [13, 19])


def test_it_rebuilds_the_schedule_behind_attainable_due_dates():
    run = run_on(generate("unrelated", jobs=50, machines=1, style="S"))
    assert state(Editor(run, constructions.by_due_date(run, run.space)))[1][0] == 0


def test_the_published_cooling_schedules():
    assert level_for_budget(185 * 60_000, 5485.42, 9.17, 0.95) == 89046
    settings = GuidedSettings.resolve({"level": 10}, "thesis")
    annealing, temperatures = GuidedAnnealing(run_on(cases.unrelated_example()), settings), []
    for _ in range(84):
        temperatures.append(100 * annealing.temperature)
        annealing.step()
    assert temperatures[82:] == pytest.approx([6.695 / 0.93, 2764.93], abs=1e-3)  # the reheat follows level 83


def test_dynamic_cooling_aims_at_the_time_limit():
    run = run_on(cases.unrelated_example(), time_limit=60)
    run.preset, run.deadline, run.clock = "thesis", 60, lambda: 0.0
    given = {"variant": "dynamic"}
    annealing = GuidedAnnealing(run, GuidedAnnealing.fit(GuidedSettings.resolve(given, "thesis"), given, run))
    annealing.tried, run.clock = 191_058, lambda: 191_058 / 185_000
    annealing._cool()
    assert 100 * annealing.temperature == pytest.approx(5466.46, abs=0.01)


@pytest.mark.parametrize("variant", ["reheating", "dynamic", "budget"])
@pytest.mark.parametrize("construction", ["due-date", "random"])
@pytest.mark.slow
def test_annealing_finds_the_only_optimum(variant, construction):
    parameters = {"variant": variant, "construction": construction, "budget": 20_000}
    result = solve(cases.unrelated_example(), "anneal", preset="thesis", generations=200, parameters=parameters)
    assert result.objective == [11, 19]


def test_the_plants_heuristic_is_blind_to_idle_time_and_ours_is_not():
    instance = cases.earliness_example()
    for seed in range(5):
        published = solve(instance, "ils", preset="thesis", generations=20, seed=seed)
        # It reaches the optimum only where its random first schedule is that.
        assert published.objective == min([24], published.history[0].objective)
        assert solve(instance, "ils", generations=20, seed=seed).objective == [23]


@pytest.mark.parametrize("algorithm", ["auto", "ga-direct", "tabu", "vns"])
@pytest.mark.slow
def test_the_enumerated_optimum_is_found(algorithm):
    for seed in range(60 if algorithm == "auto" else 12):
        instance = cases.random_instance(seed, jobs=5, decimals=False)
        parameters = {"steps": 2000} if algorithm == "auto" else {"population": 128 if algorithm != "tabu" else 4}
        result = solve(
            instance, algorithm, generations=30 if algorithm != "vns" else 200, backend="cpu", parameters=parameters
        )
        assert (result.objective if result.feasible else None) == cases.enumerated_optimum(instance), seed


def test_auto_stops_when_nothing_is_late():
    result = solve(replace(generate("unrelated", jobs=12, style="S"), objective=[{"tardiness": 1}]), generations=9999)
    assert (result.status, result.stop, result.objective, result.bound) == ("optimal", "optimal", [0], 0)
