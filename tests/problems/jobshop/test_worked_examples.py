import numpy as np
import pytest

from gpu_sched import Maintenance, check, generate, read, solve
from gpu_sched.core.views import NOISE_SIZE, Colony
from gpu_sched.problems.jobshop.generators import SIZES
from gpu_sched.problems.jobshop.instance import BUFFERS
from gpu_sched.problems.jobshop.rules import ant_heuristic
from gpu_sched.problems.jobshop.views import DEADLOCK
from tests.problems.jobshop import cases


def objective_of(instance):
    """By the kernels and by the checker, which `solve` requires to agree."""
    return solve(instance, "greedy", backend="cpu").objective


@pytest.mark.parametrize(
    ("end", "with_buffers", "blocking"),
    [(32.06, 0, 0.3206), (61.3, 0, 0.613), (70, 8.7, 1009.4), (102.83, 41.53, 1042.5583), (110, 758.53, 1114.33)],
)
def test_e1_the_penalty_of_a_job(end, with_buffers, blocking):
    sample = cases.job(
        "1", "9:5.36 0:1.41 3:19.41 0:1.04 9:4.84", release=round(end - 32.06, 2), due=61.3, deadline=102.83
    )
    for buffers, penalty in (("unlimited", with_buffers), ("blocking", blocking)):
        assert objective_of(cases.shop([sample], buffers)) == [0, end > 102.83, penalty]


@pytest.mark.parametrize(
    ("start", "with_buffers", "blocking"),
    [(144, 0, 1.44), (150, 6, 7.5), (160, 39.985, 17.6), (170.67, 146.685, 28.3767), (175, 4476.685, 461.42)],
)
def test_e2_the_penalty_of_maintenance(start, with_buffers, blocking):
    for buffers, penalty in (("unlimited", with_buffers), ("blocking", blocking)):
        stops = [Maintenance("40", "0", 8, 144, 170.67)]
        expected = [int(start > 170.67), 0, penalty]
        assert check(cases.shop([], buffers, stops), [{"job": "40", "start": start}]).objective == expected
        space = cases.space_for(cases.shop([cases.job("busy", f"0:{start}")], buffers, stops))
        expected[2] += start / 100 * (buffers == "blocking")
        assert space.objective(cases.kernel_scores(space, [[0, 1]])[0]) == pytest.approx(expected)


def survey(instance):
    """The number of orders that do not deadlock and their best objective, on which kernels and checker must agree."""
    space = cases.space_for(instance)
    solutions = cases.all_solutions(space)
    found = [None if s[0] == DEADLOCK else space.objective(s) for s in cases.kernel_scores(space, solutions)]
    schedules = [cases.timed_by_hand(instance, solution) for solution in solutions]
    verdicts = [rows and check(instance, rows) for rows in schedules]
    assert found == [verdict.objective if verdict and verdict.feasible else None for verdict in verdicts]
    return len(found) - found.count(None), min(filter(None, found))[-1]


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        (("1:1 2:1", "2:1 1:1"), [(3, 2), (2, 4), (3, 2)]),
        (("1:1 2:1 3:1", "3:1 2:1 1:1"), [(4, 4), (2, 6), (4, 4)]),
        (("1:1 2:1", "1:1 2:1"), [(4, 3), (2, 3), (2, 3)]),
    ],
)
def test_e3_deadlocks(routes, expected):
    jobs = [cases.job(name, route) for name, route in zip("AB", routes, strict=True)]
    assert [survey(cases.shop(jobs, buffers, objective=[{"makespan": 1}])) for buffers in BUFFERS] == expected


def test_e4_the_number_of_choices_in_a_generated_plant():
    def choices(instance):
        space = cases.space_for(instance)
        network, reach = space.packed.network, np.eye(space.size, dtype=bool)
        for operation in np.asarray(space.data.grouped):
            reach[operation] |= reach[network.follows[operation]].any(axis=0)
        machine = space.data.machine_of[: space.size]
        return ((machine[:, None] == machine) & ~reach & ~reach.T).sum() / 2

    assert np.mean([choices(generate("maintenance", seed=seed)) for seed in range(100)]) == pytest.approx(1051, abs=4)
    for size, (machines, *_) in SIZES.items():
        plant = generate("maintenance", operations=size)
        assert (sum(len(job.operations) for job in plant.all_jobs), len(plant.machines)) == (size, machines)


@pytest.mark.parametrize(
    ("buffers", "feasible", "optimum", "starts"),
    [
        ("unlimited", 9, 0, [0, 0, 6, 9, 1, 5, 2]),
        ("blocking", 6, 1008.37, [0, 0, 6, 9, 9, 13, 2]),
        ("blocking-swap", 8, 1007.38, [0, 0, 6, 9, 1, 5, 8]),
    ],
)
def test_e5_a_merge(buffers, feasible, optimum, starts):
    instance = cases.merge_example(buffers)
    assert survey(instance) == (feasible, optimum)
    rows = sorted(solve(instance, generations=5, backend="cpu").schedule, key=lambda row: (row.job, row.operation))
    assert [row.start for row in rows] == starts
    bare = [{"job": row.job, "operation": row.operation, "start": row.start} for row in rows]
    assert check(instance, bare).objective == [0, 0, optimum]


@pytest.mark.parametrize("algorithm", ["auto", "bnb", "cp"])
def test_a_job_after_a_merging_one_waits_until_that_leaves(algorithm):
    instance = cases.after_a_merging_job()
    result = solve(instance, algorithm, generations=5, backend="cpu")
    assert result.objective == [10]
    hasty = [{"job": job, "start": start} for job, start in {"part": 0, "hog": 0, "whole": 5, "next": 1}.items()]
    assert [violation.rule for violation in check(instance, hasty).violations] == ["precedence"]


@pytest.mark.parametrize(("buffers", "optimum", "maintenance"), [("unlimited", 1, 2), ("blocking", 2.2, 3)])
def test_e6_a_split(buffers, optimum, maintenance):
    assert survey(cases.split_example(buffers))[1] == optimum
    rows = solve(cases.split_example(buffers), generations=5, backend="cpu").schedule
    assert [row.start for row in sorted(rows, key=lambda row: (row.job, row.operation))] == [0, 2, 3, 3, 5, maintenance]


@pytest.mark.parametrize(
    ("heuristic", "chances"),
    [
        ("m", [0.4990, 0.4990, 0.0020]),
        ("d", [0.0109, 0.0987, 0.8904]),
        ("md", [0.4945, 0.5031, 0.0023]),
        ("mdb", [0.4709, 0.5252, 0.0038]),
    ],
)
def test_e7_an_ants_first_step(heuristic, chances):
    jobs = [cases.job("A", "0:1", due=7), cases.job("B", "1:1", due=5), cases.job("C", "2:1", due=3, release=5)]
    space, firsts = cases.space_for(cases.shop(jobs)), []
    space.follow(np.array([ant_heuristic(heuristic, 0.87, 1.0)]))
    for seed in range(25):
        noise = np.random.default_rng(seed).gumbel(size=NOISE_SIZE).astype(np.float32)
        trails = np.zeros((8000, 3), np.int32)
        shape = space.pheromone_shape
        colony = Colony(True, np.zeros(shape, np.float32), shape[1], -np.inf, noise, 0.8, 1.1, 0.0, trails)
        space.send_ants(0, colony, space.allocate(8000), 8000 * seed)
        firsts.append(trails[:, 0] % 64)
    assert np.bincount(np.concatenate(firsts)) / 200_000 == pytest.approx(chances, abs=0.004)


@pytest.mark.parametrize(
    ("buffers", "optima"),
    [
        ("unlimited", [55, 666, 655, 597, 590, 593]),
        ("blocking-swap", [63, 793, 793, 715, 743, 664]),
        ("blocking", [69, 881, 900, 808, 859, 732]),
    ],
)
def test_e8_public_instances(public_data, buffers, optima):
    for name, optimum in zip(["ft06", "la01", "la02", "la03", "la04", "la05"], optima, strict=True):
        instance = read(public_data / "jsplib" / "instances" / name, options={"buffers": buffers})
        assert solve(instance, generations=3000, target=optimum, backend="cpu").objective == [optimum]
