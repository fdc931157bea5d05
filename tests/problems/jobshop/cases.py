"""Job shop instances for tests, and a way to time their machine orders that owes nothing to the kernels."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import InputError, JobShop, Maintenance, Operation, Setups, ShopJob, check, generate
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.numbers import exact, plain
from gpu_sched.core.views import Breeding, Requests
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.jobshop.instance import BUFFERS, PLANT_OBJECTIVE, TERMS
from tests.helpers import chains_from, segment
from tests.problems.breaks import Ticks

SOFT_RULES = {"deadline", "maintenance"}


def job(name, route, **fields):
    """`route` is such as "1:2 3:4", machines with durations."""
    steps = (step.split(":") for step in route.split())
    return ShopJob(name, [Operation(machine, float(duration)) for machine, duration in steps], **fields)


def shop(jobs, buffers="unlimited", maintenance=(), objective=PLANT_OBJECTIVE):
    return JobShop(
        machines=list("0123456789"), buffers=buffers, jobs=jobs, maintenance=maintenance, objective=objective
    )


def plant(buffers="unlimited"):
    return generate("maintenance", operations=64, buffers=buffers)


def merge_example(buffers):
    jobs = [
        job("A", "1:2", due=4, deadline=20),
        job("B", "2:6", due=7, deadline=20),
        job("C", "3:3 4:2", due=12, deadline=20, after=["A", "B"], link="merge"),
        job("F", "3:4 1:3", release=1, due=8, deadline=20),
    ]
    return shop(jobs, buffers, [Maintenance("M", "1", 2, 2, 8)])


def split_example(buffers):
    child = {"due": 8, "deadline": 20, "after": ["A"], "link": "split"}
    jobs = [job("A", "1:2", due=3, deadline=20), job("B", "0:1 2:4", **child), job("C", "0:2 3:3", **child)]
    return shop(jobs, buffers, [Maintenance("M", "1", 2, 1, 5)])


def after_a_merging_job():
    jobs = [
        job("next", "3:5", after=["part"]),
        job("part", "1:1"),
        job("whole", "2:1", after=["part"], link="merge"),
        job("hog", "2:5", deadline=5),
    ]
    return shop(jobs, "blocking", objective=[{"makespan": 1}])


def random_instance(seed, buffers=None, jobs=None, longest=4, plain=False, decimals=True):
    """With revisits, operations of no length and every kind of link. Some can only deadlock, and are redrawn."""
    draw = random.Random(seed)
    buffers, step = buffers or draw.choice(BUFFERS), draw.choice([1, 1, 0.1 if decimals else 1])

    def time(low, high):
        return round(draw.randint(low, high) * step, 1)

    while True:
        machines, built, unlinked = draw.randint(2, 5), [], []
        for number in range(draw.randint(1, 7) if jobs is None else jobs):
            fields = {"release": draw.choice([0, time(0, 9)])}
            if not plain:
                fields |= {"due": draw.choice([None, time(0, 25)]), "deadline": draw.choice([None, None, time(15, 60)])}
                link = draw.choice([None, None, None, "plain", "merge", "split"])
                if link == "merge" and unlinked:
                    fields |= {"after": [unlinked.pop() for _ in range(min(2, len(unlinked)))], "link": link}
                elif link == "split" and (splitting := [old for old in built[-1:] if old.link == "split"] or unlinked):
                    fields |= {
                        "after": splitting[0].after if splitting is not unlinked else [unlinked.pop()],
                        "link": link,
                    }
                elif link and built:
                    fields["after"] = [draw.choice(built).id]
            route = [Operation(str(draw.randrange(machines)), time(0, 6)) for _ in range(draw.randint(1, longest))]
            built.append(ShopJob(f"J{number}", route, tardiness_weight=draw.choice([1, 2.5]), **fields))
            unlinked.append(built[-1].id)
        opens = time(0, 9)
        stops = [Maintenance("S", "0", time(0, 3), opens, round(opens + time(0, 9), 1))] * (
            not plain and draw.random() < 0.5
        )
        levels = [
            {term: draw.choice([1, 0.5]) for term in draw.sample(TERMS[:5], draw.randint(1, 2))} for _ in range(2)
        ]
        objective = [{"makespan": 1}] if plain else draw.choice([PLANT_OBJECTIVE, levels, levels[:1]])
        try:
            instance = shop(built, buffers, stops, objective)
            space_for(instance)
        except InputError:
            continue
        return instance


def with_features(instance, seed, choices=True, setups=True, same_order=False, decimals=True):
    """Also with waits, where it has buffers. Setups break the triangle inequality. What is refused is redrawn."""
    draw, families, machines = random.Random(seed), ["a", "b", "c"], sorted(machines_of(instance))

    def time(most):
        return draw.randint(0, most) * draw.choice([1, 1, 0.5 if decimals else 1])

    def varied(operation, machine):
        others = draw.sample(machines, min(len(machines), draw.randint(0, 2))) if choices and not same_order else []
        durations = {other: time(6) for other in others} | {machine: operation.duration}
        wait = 0 if instance.blocking else draw.choice([0, 0, time(4)])
        return Operation(None, durations, draw.choice([None, None, *families]), wait)

    def table(own):
        times, costs = ([[time(5) * (draw.random() < 0.7) for _ in families] for _ in families] for _ in range(2))
        return Setups(families, times, costs, [time(3) for _ in families], machines=own)

    for _ in range(50):
        route, jobs = draw.sample(machines, min(3, len(machines))), []
        for each in instance.jobs:
            steps = (
                zip(itertools.cycle(each.operations), route)
                if same_order
                else ((o, o.machine) for o in each.operations)
            )
            jobs.append(replace(each, operations=[varied(*step) for step in steps], family=draw.choice(families)))
        tables, objective = [table(machines[:1]), table(machines[2:])] * setups, instance.objective
        if setups and len(objective) > 1:
            objective = [{**objective[0], draw.choice(["setup_time", "setup_cost"]): 0.5}, *objective[1:]]
        try:
            changed = replace(instance, jobs=jobs, setups=tables, same_order=same_order, objective=objective)
            space_for(changed)
        except InputError:
            continue
        return changed
    return instance


def machines_of(instance):
    return {machine for each in instance.all_jobs for operation in each.operations for machine in operation.durations}


def flow_shop(jobs, machines, seed=0, **fields):
    draw = random.Random(seed)
    routes = (" ".join(f"{k}:{draw.randint(1, 99)}" for k in range(machines)) for _ in range(jobs))
    listed = [job(f"J{number}", route) for number, route in enumerate(routes)]
    return JobShop(
        machines=list(map(str, range(machines))), jobs=listed, same_order=True, objective=[{"makespan": 1}], **fields
    )


def square_shop(size):
    """Every job visits every machine, which keeps the optimum above the cheap bound."""
    draw = random.Random(size)
    routes = (" ".join(f"{k}:{draw.randint(1, 30)}" for k in draw.sample(range(size), size)) for _ in range(size))
    return shop([job(f"J{number}", route) for number, route in enumerate(routes)], objective=[{"makespan": 1}])


def space_for(instance):
    return space_of(instance, CpuBackend(1))


def all_solutions(space):
    """Every choice of machines, in every order."""
    machine_of, solutions = space.data.machine_of, []
    for chosen in itertools.product(*map(space.packed.options.of, range(space.size))):
        on_each = ([option for option in chosen if machine_of[option] == k] for k in range(space.data.machines))
        solutions += [
            list(itertools.chain(*choice)) for choice in itertools.product(*map(itertools.permutations, on_each))
        ]
    return np.array(solutions, np.int32)


def count_orders(space):
    """With a choice of machines, a bound."""
    return math.prod(map(math.factorial, np.bincount(space.data.machine_of[space.data.options]).tolist()))


def kernel_scores(space, solutions):
    out = space.allocate(len(solutions))
    out.solutions[:] = solutions
    space.score(out)
    return out.scores


def timed_by_hand(instance, solution, data=None):
    """Push starts later until none is too early, which never ends for a deadlock of some length.

    `data` tells what the options of a shop with a choice of machines stand for.
    """
    steps = [(job, number) for job in instance.all_jobs for number in range(len(job.operations))]
    ordered = [steps[option if data is None else data.operation_of[option]] for option in solution]
    machine = {
        (job.id, number): job.operations[number].machine or instance.machines[data.machine_of[option]]
        for (job, number), option in zip(ordered, solution, strict=True)
    }
    start = {(job.id, number): exact(job.release) for job, number in steps}
    moved = dict.fromkeys((job.id for job in instance.jobs if instance.merges(job)), 0)
    jobs, ticks = {job.id: job for job in instance.jobs}, Ticks(instance)

    def end(job, number=-1):
        step = job.id, number % len(job.operations)
        return ticks.end(machine[step], start[step], exact(job.operations[number].durations[machine[step]]))

    def leaves(job, number):
        if instance.blocking and number + 1 < len(job.operations):
            return start[job.id, number + 1]
        children = [
            start[other.id, 0] for other in instance.takers[job.id] if instance.blocking and other.link == "split"
        ]
        return max([end(job, number), *children, *[moved.get(job.id, 0)]])

    for _ in range(2 * len(steps) + 2):
        before = dict(start), dict(moved)
        last, family = {}, {}
        for job, number in ordered:
            own, parts = machine[job.id, number], job.after * (not number and job.link == "merge" and instance.blocking)
            free = (
                0 if own not in last else end(job, number - 1) if last[own] == (job, number - 1) else leaves(*last[own])
            )
            if job.id in jobs and (table := instance.setups_on.get(own)):
                now = job.family_of(job.operations[number])
                setup = table.entry("time", family[own], now) if own in family else table.entry("first", now)
                free = ticks.end(own, free, setup)
                family[own] = now
            for part in parts:
                moved[part] = max(end(jobs[part]), free)
            earlier = [max(end(jobs[other]), moved.get(other, 0)) for other in job.after]
            earlier = [end(job, number - 1) + exact(job.operations[number - 1].wait)] if number else earlier
            ready, operation = (
                max([start[job.id, number], free, *earlier, *(moved[p] for p in parts)]),
                job.operations[number],
            )
            start[job.id, number] = ticks.start(own, ready, operation.durations[own], operation.pausable)
            last[own] = job, number
        if before == (start, moved):
            return [
                {"job": j.id, "operation": n + 1, "machine": machine[j.id, n]}
                | {"start": plain(start[j.id, n]), "leaves": plain(leaves(j, n))}
                for j, n in ordered
            ]
    return None


def enumerated_optimum(instance):
    space = space_for(instance)
    schedules = filter(None, (timed_by_hand(instance, solution, space.data) for solution in all_solutions(space)))
    return min(
        (verdict.objective for verdict in (check(instance, rows) for rows in schedules) if verdict.feasible),
        default=None,
    )


def assert_sound(space, out):
    """No deadlock, no overlap, and the checker's score."""
    for solution, score in zip(*out, strict=True):
        verdict = check(space.instance, space.schedule(solution))
        soft_rules = SOFT_RULES | ({"break"} if space.data.has_last_fits else set())
        assert {violation.rule for violation in verdict.violations} <= soft_rules, verdict.violations
        assert (verdict.feasible, verdict.objective) == (score[0] == 0, pytest.approx(space.objective(score)))


def assert_every_operation_is_sound(instance, seed):
    space = space_for(instance)
    out, children = space.allocate(3), space.allocate(3)
    space.construct(slice(0, 3), out)
    assert_sound(space, out)
    keys = np.random.default_rng(seed).random((3, space.genes), np.float32)
    space.decode(keys * np.float32([[1], [0.1], [1]]), out, 0)
    assert_sound(space, out)
    search = space.local_search(out.solutions[0], 0, lambda: None)
    if search.recombine:
        parents = np.array([(row, (row + 1) % 3, row) for row in range(3)], np.int32)
        search.recombine(Breeding(out.solutions, out.solutions, parents, True, 0.0, 1, 0), children, seed)
        assert_sound(space, children)
    requests = np.array([(row, (seed + row) % len(space.moves), seed) for row in range(3)])
    space.neighbours(Requests(out.solutions, requests, np.zeros(6, int)), children)
    assert_sound(space, children)
    for advance in (search.advance, space.anneal):
        advance(chains := chains_from(out, [search.hot] * 3), segment(40, seed))
        assert_sound(space, chains.best)
        assert_sound(space, chains.current)
