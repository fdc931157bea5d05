"""The nodes and fixed arcs of a job shop, and an order of its operations that cannot deadlock."""

import heapq
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

from gpu_sched.core.errors import InputError
from gpu_sched.problems.jobshop.instance import JobShop

MOST_STATES_TRIED = 100_000


class Network:
    """Operations are numbered job by job. After them comes a node for each job's move to a merge machine."""

    def __init__(self, instance: JobShop) -> None:
        self.instance, jobs = instance, instance.all_jobs
        self.number = {job.id: number for number, job in enumerate(jobs)}
        self.first = [0, *accumulate(len(job.operations) for job in jobs)]
        machine_number = {machine: number for number, machine in enumerate(instance.machines)}
        self.machine_of = [machine_number[operation.machine] for job in jobs for operation in job.operations]
        self.job_of = [number for number, job in enumerate(jobs) for _ in job.operations]
        operations = range(self.first[-1])
        self.follows = [[node - 1] if node != self.first[self.job_of[node]] else [] for node in operations]
        self.entering, self.entries = list(operations), [[node] for node in operations]
        # An operation with no exits leaves when it ends.
        self.exits = [
            [node + 1] * (instance.blocking and node + 1 != self.first[self.job_of[node] + 1]) for node in operations
        ]
        self.scored = [end - 1 for end in self.first[1:]]
        # Merges come first, since a job that merges is complete only once it has moved.
        for number, job in sorted(enumerate(jobs), key=lambda pair: pair[1].link != "merge"):
            for other in job.after:
                self._join(self.number[other], self.first[number], job.link if instance.blocking else None)

    def _join(self, job: int, source_operation: int, link: str | None) -> None:
        last = self.first[job + 1] - 1
        if link != "merge":
            self.follows[source_operation].append(self.scored[job])
            self.exits[last] += [source_operation] * (link == "split")
            return
        move = self.scored[job] = len(self.follows)
        self.follows.append([last])
        self.job_of.append(job)
        self.entering.append(source_operation)
        self.follows[source_operation].append(move)
        self.exits[last], self.entering[source_operation] = [move], -1
        self.entries[source_operation] = [
            node for node in self.entries[source_operation] if node != source_operation
        ] + [move]

    def job_order(self) -> list[int]:
        return list(self._in_order({number: self._before(number) for number in range(len(self.scored))}))

    def groups(self) -> list[list[int]]:
        """The operations of jobs that merges and splits tie together, and of any job caught between two of those."""
        leader = list(range(len(self.scored)))

        def unite(members: list[int]) -> None:
            united = {leader[member] for member in members}
            leader[:] = [min(united) if old in united else old for old in leader]

        for number, job in enumerate(self.instance.jobs):
            if job.link and self.instance.blocking:
                unite([number, *self._before(number)])
        while True:
            waits: dict[int, set[int]] = {group: set() for group in leader}
            for number, group in enumerate(leader):
                waits[group] |= {leader[other] for other in self._before(number)} - {group}
            try:
                members: dict[int, list[int]] = {group: [] for group in self._in_order(waits)}
                break
            except CycleError as error:
                unite(error.args[1])
        for job_number in self.job_order():
            members[leader[job_number]].append(job_number)
        return [self._safe_order(jobs) for jobs in members.values()]

    def _before(self, job: int) -> set[int]:
        return {self.number[other] for other in self.instance.all_jobs[job].after}

    def _in_order(self, waits: Mapping[int, set[int]]) -> Iterator[int]:
        """Topologically, and the earliest release first."""
        sorter, ready = TopologicalSorter(waits), list[tuple[float, int]]()
        sorter.prepare()
        while sorter.is_active():
            for job in sorter.get_ready():
                heapq.heappush(ready, (self.instance.all_jobs[job].release, job))
            yield (job := heapq.heappop(ready)[1])
            sorter.done(job)

    def _safe_order(self, jobs: list[int]) -> list[int]:
        """Job after job where that works. A part may wait on a machine that its sibling needs, so this searches."""
        if len(jobs) == 1:
            return list(range(self.first[jobs[0]], self.first[jobs[0] + 1]))
        nodes = [
            node
            for job in jobs
            for node in dict.fromkeys([*range(self.first[job], self.first[job + 1]), self.scored[job]])
        ]
        stack: list[tuple[frozenset[int], list[int]]] = [(frozenset(), [])]
        seen: set[frozenset[int]] = set()
        while stack and len(seen) < MOST_STATES_TRIED:
            done, entered = stack.pop()
            if len(done) == len(nodes):
                return entered
            waiting = set(nodes) - done
            for node in reversed(nodes):
                if node in waiting and not waiting.intersection(self.follows[node]) and done | {node} not in seen:
                    opens = (
                        [self.entering[node]] if self.entering[node] >= 0 and self.entering[node] not in entered else []
                    )
                    if not opens or self._is_free(opens[0], entered, waiting - {node}):
                        seen.add(done | {node})
                        stack.append((done | {node}, entered + opens))
        names = ", ".join(repr(self.instance.all_jobs[job].id) for job in jobs)
        raise InputError(f"jobs {names}: without buffers, no order of their operations was found that avoids deadlock")

    def _is_free(self, operation: int, entered: list[int], waiting: set[int]) -> bool:
        holders = (other for other in entered if self.machine_of[other] == self.machine_of[operation])
        return not any(waiting.intersection(self.exits[other] or [other]) for other in holders)
