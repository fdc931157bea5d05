"""Job shop instances for tests, and a way to time their machine orders that owes nothing to the kernels."""

import itertools
import random

import numpy as np

from gpu_sched import InputError, JobShop, Maintenance, Operation, ShopJob, check, generate
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.numbers import exact, plain
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.jobshop.instance import BUFFERS, PLANT_OBJECTIVE, TERMS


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
        levels = [{term: draw.choice([1, 0.5]) for term in draw.sample(TERMS, draw.randint(1, 2))} for _ in range(2)]
        objective = [{"makespan": 1}] if plain else draw.choice([PLANT_OBJECTIVE, levels, levels[:1]])
        try:
            instance = shop(built, buffers, stops, objective)
            space_for(instance)
        except InputError:
            continue
        return instance


def square_shop(size):
    """Every job visits every machine, which keeps the optimum above the cheap bound."""
    draw = random.Random(size)
    routes = (" ".join(f"{k}:{draw.randint(1, 30)}" for k in draw.sample(range(size), size)) for _ in range(size))
    return shop([job(f"J{number}", route) for number, route in enumerate(routes)], objective=[{"makespan": 1}])


def space_for(instance):
    return space_of(instance, CpuBackend(1))


def all_solutions(space):
    machine_of = np.asarray(space.data.machine_of)
    orders = [itertools.permutations(np.flatnonzero(machine_of == machine)) for machine in range(space.data.machines)]
    return np.array([list(itertools.chain(*choice)) for choice in itertools.product(*orders)], np.int32)


def kernel_scores(space, solutions):
    out = space.allocate(len(solutions))
    out.solutions[:] = solutions
    space.score(out)
    return out.scores


def timed_by_hand(instance, solution):
    """Push starts later until none is too early, which never ends for a deadlock of some length."""
    steps = [(job, number) for job in instance.all_jobs for number in range(len(job.operations))]
    start = {(job.id, number): exact(job.release) for job, number in steps}
    moved = dict.fromkeys((job.id for job in instance.jobs if instance.merges(job)), 0)
    jobs = {job.id: job for job in instance.all_jobs}

    def end(job, number=-1):
        return start[job.id, number % len(job.operations)] + exact(job.operations[number].duration)

    def leaves(job, number):
        if instance.blocking and number + 1 < len(job.operations):
            return start[job.id, number + 1]
        children = [
            start[other.id, 0] for other in instance.takers[job.id] if instance.blocking and other.link == "split"
        ]
        return max([end(job, number), *children, *[moved.get(job.id, 0)]])

    for _ in range(2 * len(steps) + 2):
        before = dict(start), dict(moved)
        free = {}
        for job, number in (steps[index] for index in solution):
            machine, parts = (
                job.operations[number].machine,
                job.after * (not number and job.link == "merge" and instance.blocking),
            )
            for part in parts:
                moved[part] = max(end(jobs[part]), free.get(machine, 0))
            earlier = [end(job, number - 1)] if number else [max(end(jobs[o]), moved.get(o, 0)) for o in job.after]
            start[job.id, number] = max(
                [start[job.id, number], free.get(machine, 0), *earlier, *(moved[p] for p in parts)]
            )
            free[machine] = leaves(job, number)
        if before == (start, moved):
            ordered = (steps[index] for index in solution)
            return [
                {"job": j.id, "operation": n + 1, "start": plain(start[j.id, n]), "leaves": plain(leaves(j, n))}
                for j, n in ordered
            ]
    return None


def enumerated_optimum(instance):
    schedules = filter(None, (timed_by_hand(instance, solution) for solution in all_solutions(space_for(instance))))
    return min(
        (verdict.objective for verdict in (check(instance, rows) for rows in schedules) if verdict.feasible),
        default=None,
    )
