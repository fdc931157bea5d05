"""What sets the theses' models apart, though all have the same optimum; and the rules that filter a diagram."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from gpu_sched import generate
from gpu_sched.problems.sequencing.exact.diagram import NO_ARC, Diagram
from gpu_sched.problems.sequencing.packing import pack
from tests.helpers import published
from tests.problems.sequencing import cases

pytestmark = pytest.mark.slow


class Size(NamedTuple):
    flags: int
    numbers: int
    rows: int


def size(instance, formulation):
    model = (formulated := published(instance, "mip", formulation=formulation).formulate()).model._model
    formulated.cost(0)
    flags = sum(variable.integer for variable in model.variables())
    return Size(flags, model.get_num_variables() - flags, model.get_num_linear_constraints())


def test_the_six_models_of_unrelated_machines():
    instance = generate("unrelated", jobs=6, machines=3)
    eligible = (pack(instance).data.duration >= 0).sum(axis=1)
    m1, m2, m3, m4, m5, m6 = (size(instance, f"m{number}") for number in range(1, 7))
    assert m1.flags == 3 * 7 * 6 > m2.flags == eligible @ (eligible + 1)
    assert (m3.flags - m1.flags, m4.flags - m2.flags) == (3 * 6, eligible.sum())
    assert (m5.flags, m6.flags) == (m3.flags, m4.flags)
    assert m3.rows - m5.rows == (3 - 1) * 6 * 6
    assert m6.rows < m4.rows


def test_the_four_models_of_earliness():
    instance = generate("earliness", jobs=5, style="loose")
    base, aaa, mtz, simplified = (size(instance, name) for name in ("base", "aaa", "mtz", "simplified"))
    assert (aaa.flags, base.flags) == (5 * 5, 5 * 6)
    assert (mtz.numbers - aaa.numbers, mtz.rows - aaa.rows) == (5, 5 * 4)
    assert aaa.numbers - simplified.numbers == 5  # one cost for each job, and not its earliness and its tardiness


def test_the_steel_model_has_flags_for_precedence_and_for_succession():
    assert size(replace(cases.steel_example(), objective=[{"setup_cost": 1}]), "steel").flags == 5 * 4 // 2 + 5 * 4


@pytest.mark.parametrize(
    ("layers", "layer", "left"),
    [
        pytest.param(["0", "12", "0123", "0123"], 2, "123", id="on every path"),
        pytest.param(["01", "01", "0123", "0123"], 2, "23", id="as many jobs as layers"),
        pytest.param(["012", "0123", "012", "012"], 1, "3", id="too few jobs"),
    ],
)
def test_a_rule_drops_arcs_of_a_diagram(layers, layer, left):
    diagram = Diagram(pack(generate("earliness", jobs=4)).data, 10**6, lambda: None)
    for heads, jobs in zip(diagram.heads, layers, strict=True):
        heads[0] = [0 if job in jobs else NO_ARC for job in "0123"]
    diagram.filter(np.inf)
    assert "".join(map(str, np.flatnonzero(diagram.heads[layer] != NO_ARC))) == left


def test_a_diagram_keeps_only_the_paths_within_the_best_cost():
    diagram = Diagram(pack(cases.earliness_example()).data, 35, lambda: None)
    diagram.refine(1000)
    diagram.filter(20)  # the length of its shortest path
    assert [np.count_nonzero(heads != NO_ARC) for heads in diagram.heads] == [1, 1, 1]
