import numpy as np
import pytest

from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.search.views import FRESH, FRESH_AND_STILL, Candidates, Dynamics, Eggs, Flight, Mating, Nests, Particles

ROWS, GENES = 2000, 40
BACKEND = CpuBackend(1)
launch = BACKEND.launch


def full(value, rows=ROWS):
    return np.full((rows, GENES), value, np.float32)


def ints(values):
    return np.array(values, np.int32)


def brood(one_point, mutation=0.0):
    """Couples of children of a parent that is all 2 and one that is all 3."""
    children, pool = full(0), np.vstack([full(3, 1), full(2, 1), full(0)])
    mating = Mating(pool, GENES, ROWS, one_point, mutation, 6, living=2)
    couples, slots = ints(np.arange(ROWS) % 2), ints([1, 0, *range(ROWS + 1, 1, -1)])
    launch("breeding.breed", ROWS, mating, Candidates(np.zeros(1, int), slots), couples, children, 0, 1)
    assert np.array_equal(pool[slots[2:]], children)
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


def fly(positions, velocities, bests, costs, informants, inertia, cognitive, social, turbulence=0.0, stride=1):
    dynamics = Dynamics(inertia, cognitive, social, turbulence, informants, stride, ints(np.argsort(costs)))
    particles = Particles(len(bests), GENES, 1, positions, velocities, bests, np.array(costs)[:, None])
    launch("swarm.fly", len(positions), dynamics, particles, 0, 9)


def test_a_particle_moves_by_its_inertia_and_two_independent_pulls():
    positions, velocities = full(1), full(3)
    fly(positions, velocities, np.vstack([full(2), full(5, 1)]), [1] * ROWS + [0], 0, 0.5, 1.0, 0.75)
    assert np.array_equal(positions, 1 + velocities)
    assert velocities.mean() == pytest.approx(0.5 * 3 + 1 / 2 + 3 / 2, abs=0.02)
    assert velocities.var() == pytest.approx((1 + 3**2) / 12, abs=0.02)


def test_a_particle_follows_the_best_of_itself_and_its_informants():
    positions, bests = full(0, 7), 100.0 ** np.arange(7, dtype=np.float32)[:, None].repeat(GENES, axis=1)
    fly(positions, full(0, 7), bests, [4, 0, 6, 2, 5, 1, 3], 2, 0.0, 0.0, 1.0, stride=2)
    leaders = np.round(np.log10(positions.max(axis=1)) / 2)  # the strongest of many pulls nearly arrives
    assert leaders.tolist() == [0, 1, 6, 5, 1, 5, 1]


def test_turbulence_redraws_so_many_keys_on_average():
    positions = full(2)
    fly(positions, full(0), full(2), [0] * ROWS, 1, 0.0, 1.0, 1.0, turbulence=1.3)
    assert (positions < 1).sum(axis=1).mean() == pytest.approx(1.3, abs=0.05)


def test_a_cuckoo_flies_from_the_egg_of_its_rank_or_from_fresh_keys():
    cuckoos, eggs, steps = full(0, 4), np.vstack([full(20, 1), full(30, 1)]), np.full(1 << 16, 5, np.float32)
    origins = ints([0, 1, FRESH, FRESH_AND_STILL])
    launch("keys.levy_flight", 4, Flight(eggs, GENES, ints([1, 0]), steps, False), cuckoos, origins, 3)
    assert [set(row) for row in np.floor(cuckoos).tolist()] == [{35}, {25}, {5}, {0}]


def test_the_poorest_nests_lose_eggs_and_a_better_cuckoo_ousts_the_worst():
    """An egg's one key is its cost. The nests rank 2, 0, 3, 1, so 1 is emptied and 3 loses its worst egg."""
    costs, new_costs = np.array([[3], [4], [9], [8], [1], [2], [7], [5]]), np.array([[6], [0], [3], [20], [21], [22]])
    eggs, new_eggs = (Eggs(each.astype(np.float32), each, 1, 1) for each in (costs, new_costs))
    decisions = ints([2, 0, 3, 1]), ints([3, 5, 6]), 2  # the cuckoos visit nests 0, 2 and 1
    launch("nests.lay", 4, Nests(4, 2, 3, 2), eggs, new_eggs, *decisions)
    assert costs.ravel().tolist() == eggs.keys.ravel().tolist() == [3, 4, 20, 3, 1, 0, 22, 5]
