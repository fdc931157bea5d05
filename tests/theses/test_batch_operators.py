"""GA-II's crossovers and mutation, on jobs that each fill a batch."""

from itertools import product

import numpy as np
import pytest

from gpu_sched.core.views import Breeding
from tests.problems.batch import cases

MOTHER, FATHER = "12345", "35142"


def children(mother, father, one_point, mutation=0.0):
    space, count = cases.space_for(cases.constant_instance(1, [[1]] * 5)), 1000
    parents = np.array([cases.from_batches(space, [f"{job}:1" for job in order])[:10] for order in (mother, father)])
    couples, genomes = np.array([(0, 1, k) for k in range(count)], np.int32), np.zeros((count, 10), np.int32)
    space.recombine(Breeding(genomes, parents, couples, one_point, mutation, 1, 0), space.allocate(count), 1)
    return ["".join(map(str, 1 + np.argsort(genome[5:]))) for genome in genomes]


def test_one_point_crossover_follows_the_mothers_head_by_the_fathers_order():
    assert set(children(MOTHER, FATHER, True)) == {"13542", "12354", "12345"}


def test_uniform_crossover_follows_the_mask_and_fills_up_from_the_reserve():
    def child(path):
        reserve = iter(job for job in FATHER if job not in path)
        return "".join(next(reserve) if job in path[:k] else job for k, job in enumerate(path))

    assert set(children(MOTHER, FATHER, False)) == set(map(child, product(*zip(MOTHER, FATHER, strict=True))))


def test_so_many_children_mutate():
    assert np.mean(np.array(children(MOTHER, MOTHER, False, 0.3)) != MOTHER) == pytest.approx(0.3, abs=0.05)
