"""Draws breaks for instances, and follows them tick by tick, which owes nothing to the checker or the kernels."""

import random
from dataclasses import replace
from functools import cache

from gpu_sched import Break, InputError
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.problems.catalogue import space_of

NEW_TERMS = ("flow_time", "max_tardiness", "late_jobs")


def draw_breaks(draw, machines, step=1):
    """They overlap and touch, and some have no length or have begun before time 0."""
    breaks = []
    for _ in range(draw.randint(1, 4)):
        start = draw.choice([draw.randint(-2, 25), *(round(each.end / step) for each in breaks)])
        end, own = start + draw.randint(0, 6), draw.sample(machines, draw.randint(1, len(machines)))
        every = draw.choice([None, end - start + draw.randint(5, 14)])
        times = (time and round(time * step, 1) for time in (start, end, every))
        breaks.append(Break(*times, machines=draw.choice([None, own])))
    return breaks


def with_breaks(instance, seed, unpausable=None, step=1, terms=True):
    """And with some of the terms that sequencing and job shops share. What is refused is redrawn."""
    draw = random.Random(seed)
    share = draw.choice([0, 0.4]) if unpausable is None else unpausable

    def varied(work):
        return replace(work, pausable=draw.random() >= share)

    while True:
        is_shop = instance.kind == "jobshop"
        jobs = [
            replace(job, operations=list(map(varied, job.operations))) if is_shop else varied(job)
            for job in instance.jobs
        ]
        machines = (
            sorted({m for job in jobs for each in job.operations for m in each.durations})
            if is_shop
            else instance.machines
        )
        changed = replace(instance, jobs=jobs, breaks=draw_breaks(draw, list(machines or instance.machines), step))
        try:
            space_of(changed := with_terms(changed, seed) if terms else changed, CpuBackend(1))
        except InputError:
            continue
        return changed


def with_terms(instance, seed):
    draw, levels = random.Random(seed), [dict(level) for level in instance.objective]
    first = int(getattr(instance, "timing", None) == "best")
    for term in draw.sample(NEW_TERMS, draw.randint(0, 2)):
        place, weight = draw.randint(first, len(levels)), draw.choice([1, 2, 0.5])
        if place == len(levels) or draw.random() < 0.5:
            levels.insert(place, {})
        levels[place][term] = weight
    return replace(instance, objective=levels)


def with_all_terms(instance, unpausable, released_in_a_break=False):
    instance = with_breaks(instance, 1, unpausable, terms=False)
    instance = replace(instance, objective=[*instance.objective, dict.fromkeys(NEW_TERMS, 1)])
    if released_in_a_break:
        jobs = [replace(instance.jobs[0], duration=0, release=3), *instance.jobs[1:]]
        instance = replace(instance, jobs=jobs, breaks=[*instance.breaks, Break(2, 4)])
    return instance


class Ticks:
    """Of an instance whose times are whole."""

    def __init__(self, instance):
        self.breaks = instance.breaks
        self.is_working = cache(self._is_working)

    def _is_working(self, machine, tick):
        own = (each for each in self.breaks if each.machines is None or machine in each.machines)
        return not any(tick >= b.start and (tick - b.start) % (b.every or 10**9) < b.end - b.start for b in own)

    def end(self, machine, start, work):
        if not self.breaks:
            return start + work
        while work:
            work, start = work - self.is_working(machine, start), start + 1
        return start

    def start(self, machine, ready, work, pausable):
        """Work that cannot pause and finds no gap for a long time starts as if it could."""
        if not self.breaks:
            return ready
        needed = min(work, 1) if pausable else work
        starts = (t for t in range(ready, ready + 600) if all(self.is_working(machine, t + k) for k in range(needed)))
        found = next(starts, None)
        return self.start(machine, ready, work, True) if found is None else found
