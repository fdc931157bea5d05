"""An order of a shop's jobs and operations, and a choice of their machines, that cannot deadlock."""

import heapq
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import chain

from gpu_sched.core.errors import InputError
from gpu_sched.problems.jobshop.network import Network

MOST_STATES_TRIED = 100_000


class Groups:
    """A group holds the jobs that merges and splits tie together, and any job that is caught between two of those."""

    def __init__(self, network: Network) -> None:
        self._network, self._jobs = network, network.instance.all_jobs
        self._before = [{network.number[other] for other in job.after} for job in self._jobs]
        self.job_order = list(self._in_order(dict(enumerate(self._before))))  # every job after those that it follows
        self.machines: dict[int, str] = {}  # of the operations in groups of several jobs
        self.operations = [self._safe_order(jobs) for jobs in self._members()]

    def _members(self) -> list[list[int]]:
        if not (self._network.instance.blocking and any(job.link for job in self._jobs)):
            return [[job] for job in self.job_order]
        leader = list(range(len(self._jobs)))
        led = [[job] for job in leader]

        def unite(jobs: list[int]) -> None:
            least, *others = sorted({leader[job] for job in jobs})
            for job in chain.from_iterable(led[other] for other in others):
                leader[job] = least
                led[least].append(job)

        for number, job in enumerate(self._jobs):
            unite([number, *(self._before[number] if job.link else ())])
        while True:
            waits: dict[int, set[int]] = {group: set() for group in leader}
            for number, group in enumerate(leader):
                waits[group] |= {leader[other] for other in self._before[number]} - {group}
            try:
                members: dict[int, list[int]] = {group: [] for group in self._in_order(waits)}
                break
            except CycleError as error:
                unite(error.args[1])
        for number in self.job_order:
            members[leader[number]].append(number)
        return list(members.values())

    def _in_order(self, waits: Mapping[int, set[int]]) -> Iterator[int]:
        """Topologically, and the earliest release first."""
        sorter, ready = TopologicalSorter(waits), list[tuple[float, int]]()
        sorter.prepare()
        while sorter.is_active():
            for job in sorter.get_ready():
                heapq.heappush(ready, (self._jobs[job].release, job))
            yield (job := heapq.heappop(ready)[1])
            sorter.done(job)

    def _safe_order(self, jobs: list[int]) -> list[int] | range:
        """Job after job where that works. A part may wait on a machine that its sibling needs, so this searches."""
        network, first = self._network, self._network.first
        if len(jobs) == 1:
            return range(first[jobs[0]], first[jobs[0] + 1])
        nodes = [
            node for job in jobs for node in dict.fromkeys([*range(first[job], first[job + 1]), network.scored[job]])
        ]
        stack: list[tuple[frozenset[int], dict[int, str]]] = [(frozenset(), {})]
        seen: set[object] = set()
        while stack and len(seen) < MOST_STATES_TRIED:
            done, entered = stack.pop()
            if len(done) == len(nodes):
                self.machines |= entered
                return list(entered)
            waiting = set(nodes) - done
            for node in reversed(nodes):
                if node in waiting and not waiting.intersection(network.follows[node]):
                    for now_entered in self._ways_in(node, entered, waiting - {node}):
                        state = done | {node}, frozenset(self._held(now_entered, waiting - {node}))
                        if state not in seen:
                            seen.add(state)
                            stack.append((done | {node}, now_entered))
        names = ", ".join(repr(self._jobs[job].id) for job in jobs)
        raise InputError(f"jobs {names}: without buffers, no order of their operations was found that avoids deadlock")

    def _ways_in(self, node: int, entered: dict[int, str], waiting: set[int]) -> list[dict[int, str]]:
        """The operations that have taken their machines once `node` has started, for each choice that it has."""
        operation = int(self._network.entering[node])
        if operation < 0 or operation in entered:
            return [entered]
        durations, taken = self._network.operations[operation].durations, {m for _, m in self._held(entered, waiting)}
        quickest_last = sorted(durations, key=durations.__getitem__)[::-1]
        return [entered | {operation: machine} for machine in quickest_last if machine not in taken]

    def _held(self, entered: dict[int, str], waiting: set[int]) -> Iterator[tuple[int, str]]:
        exits = self._network.exits
        return (pair for pair in entered.items() if waiting.intersection(exits[pair[0]] or [pair[0]]))
