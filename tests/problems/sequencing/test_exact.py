from functools import cache

import numpy as np
import pytest

from gpu_sched import InputError, generate, solve
from gpu_sched.problems.sequencing.exact import lns, neighbourhoods
from gpu_sched.problems.sequencing.exact.diagram import NO_ARC, Diagram
from gpu_sched.problems.sequencing.exact.mip import FORMULATIONS
from gpu_sched.problems.sequencing.packing import pack
from tests.exact.proving import assert_proves, prove
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow

METHODS = {
    **{name: ("mip", {"formulation": name}) for name in FORMULATIONS},
    "scip": ("mip", {"solver": "scip"}),
    "cp": ("cp", {}),
    "dd": ("dd", {}),
    "dd untimed": ("dd", {"timing": False}),
    "dd narrow": ("dd", {"width": 2}),
}


def takes_parallel_machines(name):
    return FORMULATIONS[name].parallel if name in FORMULATIONS else not name.startswith("dd")


@cache
def small_case(seed, machines):
    instance = cases.random_instance(seed, jobs=seed % 3 + 3, machines=machines, decimals=False)
    return instance, cases.enumerated_optimum(instance)


@pytest.mark.parametrize("name", METHODS)
def test_agrees_with_enumeration(name):
    algorithm, parameters = METHODS[name]
    for seed in range(12 if algorithm == "mip" else 60):
        instance, optimum = small_case(seed, 1 + (seed % 2) * takes_parallel_machines(name))
        assert_proves(prove(instance, algorithm, warm=seed % 5 == 4, **parameters), optimum, seed)


@pytest.mark.parametrize("name", METHODS)
def test_the_theses_examples(name):
    algorithm, parameters = METHODS[name]
    examples = [(cases.earliness_example(), [23]), (cases.earliness_example("earliest"), [24])]
    examples += [(cases.steel_example(), [2860.04]), (cases.deadlines_example(), [11])]
    examples += [(cases.unrelated_example(), [11, 19])] * takes_parallel_machines(name)
    for instance, optimum in examples:
        assert_proves(prove(instance, algorithm, **parameters), optimum)


def test_the_cheap_bound_never_passes_the_optimum():
    proved = 0
    for seed in range(120):
        instance, optimum = small_case(seed, 1 + seed % 2)
        result = solve(instance, generations=1, backend="cpu")
        assert optimum is None or result.bound <= optimum[0], seed
        assert result.status != "optimal" or result.objective == optimum, seed
        proved += result.status == "optimal" and optimum[0] > 0
    assert proved


def test_the_exact_diagram_has_the_thesis_arcs_and_bound():
    diagram = Diagram(pack(cases.earliness_example()).data, 35, lambda: None)
    diagram.filter(np.inf)
    assert diagram.bound() == pytest.approx(14)
    diagram.refine(1000)
    diagram.filter(np.inf)
    times = [
        sorted(zip(earliest[heads != NO_ARC].tolist(), latest[heads != NO_ARC].tolist(), strict=True))
        for heads, earliest, latest in zip(diagram.heads, diagram.earliest_end, diagram.latest_end, strict=True)
    ]
    assert times == [
        [(1, 16), (8, 24), (10, 19)],
        [(10, 23), (10, 24), (12, 28), (17, 26), (19, 28), (22, 31)],
        [(19, 35), (22, 35), (26, 35)],
    ]
    assert diagram.bound() == pytest.approx(20)


@pytest.mark.parametrize("solver", ["cp", "mip"])
@pytest.mark.parametrize("neighbourhood", [*lns.NEIGHBOURHOODS, "composite"])
def test_each_neighbourhood_leads_to_the_optimum(solver, neighbourhood):
    for instance, optimum in ((cases.quantities_example(1, 2), [38]), (cases.unrelated_example(), [11, 19])):
        parameters = {"solver": solver, "neighbourhood": neighbourhood, "warm": False, "stalls": 2, "windows": 2}
        result = solve(instance, "lns", generations=200, target=optimum[0], backend="cpu", parameters=parameters)
        assert result.objective[0] == optimum[0]
        assert result.status == "feasible" or result.objective == optimum


@pytest.mark.parametrize("diversification", lns.DIVERSIFICATIONS)
def test_each_diversification_leaves_the_current_schedule(diversification, monkeypatch):
    visited, diversify = set(), lns.Lns._diversify

    def watched(self, name):
        diversify(self, name)
        visited.add(self.editor.solution.tobytes())

    monkeypatch.setattr(lns.Lns, "_diversify", watched)
    parameters = {"neighbourhood": "greedy-window", "rule": "first-solution", "stalls": 0}
    instance = generate("earliness", jobs=7, style="loose")
    solve(instance, "lns", generations=12, backend="cpu", parameters=parameters | {"diversification": diversification})
    assert len(visited) > 1


def test_the_default_lns_proves_a_small_optimum():
    assert_proves(prove(cases.earliness_example(), "lns"), [23])


def test_the_rank_radius():
    assert [neighbourhoods.rank_radius(jobs) for jobs in (5, 100, 101)] == [3, 3, 2]


@pytest.mark.parametrize(
    ("instance", "algorithm", "parameters", "advice"),
    [
        (cases.unrelated_example, "dd", {}, "one machine; use 'cp' or 'mip'"),
        (cases.unrelated_example, "mip", {"formulation": "steel"}, "formulation=m6"),
        (cases.steel_example, "mip", {"solver": "highs"}, "solver=scip"),
        (cases.overflowing_example, "cp", {}, "'auto'"),
        (lambda: cases.overflowing_example(step=1), "mip", {}, "'auto'"),
        (lambda: generate("unrelated", jobs=9000, machines=30, families=3), "mip", {}, "memory; use 'auto'"),
    ],
)
def test_a_refusal_names_a_way_out(instance, algorithm, parameters, advice):
    with pytest.raises(InputError, match=advice):
        prove(instance(), algorithm, **parameters)
