"""`vnd`: the steel thesis's solvers, for one machine and for parallel machines."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, permutations
from typing import Any

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.sequencing.search import constructions
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.algorithm import Algorithm
from gpu_sched.search.neighbourhoods import first_schedule
from gpu_sched.search.random_keys import warm_setting
from gpu_sched.search.run import Run
from gpu_sched.search.state import State

Neighbourhood = Callable[[], Iterable[Array]]
Steps = Iterator[None]  # a search that pauses after each neighbourhood it scans
WITH_WINDOWS = {"variant": "windows"}


@dataclass(frozen=True)
class DescentSettings(Settings):
    variant: str = setting(
        "fitting",
        "sliding windows, or descents within and between machines in either order; `fitting` is the first of "
        "these on one machine and the second on several",
        choices=("fitting", "windows", "within-first", "between-first"),
    )
    window: int = setting(50, "the first window, which then doubles; 0 for none", only=WITH_WINDOWS)
    slide: float = setting(
        0.5,
        "the share of its length by which a window slides",
        least=0.01,
        most=1,
        only=WITH_WINDOWS | {"window": True},
    )
    windows_from: int = setting(400, "the fewest jobs for which windows are used", only=WITH_WINDOWS)
    sorted_queue: bool = setting(
        True,
        "on parallel machines, insert the jobs that are tied to a machine first",
        only={"variant": "within-first between-first", "warm": False},
    )
    warm: bool = warm_setting()


def windows(count: int, width: int, slide: int) -> list[range]:
    """From the left, up to the first that reaches the end."""
    return [range(start, min(start + width, count)) for start in range(0, max(0, count - width) + slide, slide)]


class Descent(Algorithm[SequencingSpace, DescentSettings]):
    """Greedy insertion, then variable neighbourhood descent to a local optimum. A generation is one scan."""

    def __init__(self, run: Run[SequencingSpace], settings: DescentSettings) -> None:
        super().__init__(run, settings)
        first_schedule(run, settings.warm)
        self.editor = Editor(run, run.best_solution)
        self.made: list[list[int] | None] = []  # the move of each scan
        self._replayed: list[Any] = []
        self.machines = range(self.editor.space.data.machines)
        self.stages: dict[str, list[float]] = {}  # the cost and the time at which each ended, or has come to
        self._stage = "is"
        if settings.variant == "windows":
            if not settings.warm:
                constructions.insert_repeatedly(self.editor, run.random.permutation(self.space.size))
            self._steps = self._slide_windows()
            self._measure("start")
        else:
            if not settings.warm:
                constructions.insert_greedily(self.editor, self._queue())
            self._steps = self._alternate()

    @classmethod
    def fit(cls, settings: DescentSettings, given: Collection[str], run: Run[SequencingSpace]) -> DescentSettings:
        fitting = "within-first" if run.space.width > run.space.size + 1 else "windows"
        return replace(settings, variant=fitting) if settings.variant == "fitting" else settings

    def step(self) -> None:
        self.finished = next(self._steps, True) is True
        if self.stages and not self._replayed:
            self._measure(self._stage)

    def state(self) -> State:
        return {"made": list(self.made), "finished": self.finished, "stages": dict(self.stages)}

    def restore(self, state: State) -> None:
        """Where the nested descents stand follows from the moves, which are made again without their scans."""
        self._replayed = state["made"][::-1]
        while self._replayed:
            self.step()
        self.finished, self.stages = state["finished"], dict(state.get("stages", {}))  # older checkpoints lack them
        if self.stages:
            self._report()

    def _measure(self, stage: str) -> None:
        self.stages[stage] = [self.run.objective(self.editor.score)[0], self.run.clock()]
        self._report()

    def _report(self) -> None:
        """The thesis's Convergence and Rate, of stage I with insertions and of stage IS with swaps too."""
        (first_cost, began), measures = self.stages["start"], {"start": self.stages["start"][0]}
        for stage, (cost, ended) in list(self.stages.items())[1:]:
            measures |= {f"convergence_{stage}": cost, f"rate_{stage}": (first_cost - cost) / max(1e-9, ended - began)}
        self.run.result_fields["measures"] = measures

    def _queue(self) -> Array:
        data, queue = self.editor.space.data, self.run.random.permutation(self.space.size)
        first = data.eligible_from
        tied_to = np.where(np.diff(first) == 1, data.eligible[first[:-1]], data.machines)
        return queue[np.argsort(tied_to[queue], kind="stable")] if self.settings.sorted_queue else queue

    def _slide_windows(self) -> Steps:
        editor, width = self.editor, self.settings.window
        everywhere = np.arange(editor.jobs)
        if editor.jobs >= self.settings.windows_from:
            self._stage = "i"
            while 0 < width < editor.jobs:
                yield from self._until_settled(partial(self._pass_windows, width))
                width *= 2
            yield from self._descend([lambda: editor.shifts(everywhere, editor.every_place())])
        self._stage = "is"
        yield from self._descend(
            [lambda: editor.shifts(everywhere, editor.every_place()), lambda: editor.swaps(everywhere, everywhere)]
        )

    def _pass_windows(self, width: int) -> Steps:
        for window in windows(self.editor.jobs, width, max(1, round(self.settings.slide * width))):
            yield from self._descend([partial(self._shifts_within, window)])

    def _shifts_within(self, window: range) -> Iterable[Array]:
        first, last = np.searchsorted(self.editor.solution[self.editor.jobs :], [window[0], window[-1]], side="right")
        return self.editor.shifts(np.array(window), np.arange(window.start + first, window.stop + last + 1))

    def _alternate(self) -> Steps:
        def one_round() -> Steps:
            for descent in (self._within, self._between)[:: 1 if self.settings.variant == "within-first" else -1]:
                yield from descent()

        return self._until_settled(one_round)

    def _within(self) -> Steps:
        editor = self.editor
        for machine in self.machines:
            own, places = editor.positions(machine), editor.places(machine)
            yield from self._descend([partial(editor.shifts, own, places), partial(editor.swaps, own, own)])

    def _between(self) -> Steps:
        editor = self.editor

        def shifts() -> Iterator[Array]:
            for one, other in permutations(self.machines, 2):
                yield from editor.shifts(editor.positions(one), editor.places(other))

        def swaps() -> Iterator[Array]:
            for one, other in combinations(self.machines, 2):
                yield from editor.swaps(editor.positions(one), editor.positions(other))

        return self._descend([shifts, swaps])

    def _descend(self, neighbourhoods: Sequence[Neighbourhood]) -> Steps:
        """Take the best move of the first neighbourhood that has a gain, and begin again."""
        index = 0
        while index < len(neighbourhoods):
            move = self._replayed.pop() if self._replayed else self.editor.gain(neighbourhoods[index]())
            self.made.append(None if move is None else np.asarray(move).tolist())
            if move is not None:
                self.editor.make(np.array(move))
            index = index + 1 if move is None else 0
            yield

    def _until_settled(self, search: Callable[[], Steps]) -> Steps:
        before = None
        while before is not self.editor.solution:
            before = self.editor.solution
            yield from search()
