import numpy as np
import pytest

from gpu_sched.backends.cpu import CpuBackend

ROWS, GENES = 2000, 40
launch = CpuBackend(1).launch


def full(value, rows=ROWS):
    return np.full((rows, GENES), value, np.float32)


def brood(one_point, mutation=0.0):
    """Couples of children of a parent that is all 2 and one that is all 3."""
    parents = np.array([(row % 2, 1 - row % 2, row // 2) for row in range(ROWS)], np.int32)
    children = full(0)
    launch(
        "keys.breed", ROWS, children, np.vstack([full(2, 1), full(3, 1)]), GENES, parents, one_point, mutation, 6, 1, 2
    )
    return children


def test_random_keys_are_uniform_and_uncorrelated():
    keys = full(0)
    launch("keys.randomise", ROWS, keys, GENES, -1.0, 5)
    assert np.histogram(keys, 10, (-1, 1))[0] / keys.size == pytest.approx([0.1] * 10, abs=0.005)
    assert np.abs(np.corrcoef(keys.T) - np.eye(GENES)).max() < 0.1


def test_uniform_crossover_gives_complementary_children_by_a_fair_mask():
    children = brood(one_point=False)
    assert (children[::2] + children[1::2] == 5).all()
    assert (children[::2] == 2).mean(axis=0) == pytest.approx([0.5] * GENES, abs=0.06)


def test_one_point_crossover_cuts_once_and_inside():
    children = brood(one_point=True)
    assert (children[::2] + children[1::2] == 5).all()
    assert (np.diff(children[::2]) >= 0).all()
    assert set((children[::2] == 2).sum(axis=1)) == set(range(1, GENES))


def test_mutation_redraws_up_to_the_given_number_of_keys():
    redrawn = (brood(one_point=False, mutation=0.2) < 1).sum(axis=1)
    assert set(redrawn) == set(range(7))
    assert (redrawn > 0).mean() == pytest.approx(0.2, abs=0.03)


def test_a_particle_moves_by_its_inertia_and_two_independent_pulls():
    positions, velocities = full(1), full(3)
    launch(
        "keys.fly",
        ROWS,
        positions,
        velocities,
        full(2),
        full(5, 1),
        GENES,
        np.zeros(ROWS, np.int32),
        0.5,
        1.0,
        0.75,
        0.0,
        9,
    )
    assert np.array_equal(positions, 1 + velocities)
    assert velocities.mean() == pytest.approx(0.5 * 3 + 1 / 2 + 3 / 2, abs=0.02)
    assert velocities.var() == pytest.approx((1 + 3**2) / 12, abs=0.02)
