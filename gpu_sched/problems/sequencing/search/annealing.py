"""`anneal`: the annealing of the unrelated machines thesis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Advance, Chains
from gpu_sched.core.views import Segment
from gpu_sched.problems.sequencing.local_search import advancing
from gpu_sched.problems.sequencing.packing import Packed
from gpu_sched.problems.sequencing.prices import prices_of, typical_change
from gpu_sched.problems.sequencing.proposals import as_published, proposal_for
from gpu_sched.problems.sequencing.search import constructions
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.problems.sequencing.views import Prices, Proposal
from gpu_sched.search.annealing import MOST_MOVES, WITH_COLD, WITH_LEVEL, AnnealingLoop, AnnealingSettings
from gpu_sched.search.neighbourhoods import first_schedule
from gpu_sched.search.run import Run

_TUNED_NAMES = (
    "hot",
    "cold",
    "level",
    "between",
    "shift",
    "block",
    "on_tardy",
    "on_longest",
    "longest_block",
    "cooling",
    "cutoff",
)
# The thesis tuned each way of cooling apart. Its reheating values are the settings' own.
TUNED = {
    "budget": dict(zip(_TUNED_NAMES, (5485.42, 9.17, 1, 0.49, 0.78, 0.01, 0.31, 0.81, 100, 0.95, 0.78), strict=True)),
    "dynamic": dict(
        zip(_TUNED_NAMES, (6188.72, 5.18, 191058, 0.53, 0.81, 0.02, 0.47, 0.27, 32, 0.95, 0.42), strict=True)
    ),
}


@dataclass(frozen=True)
class GuidedSettings(AnnealingSettings):
    hot: float = setting(0.0, "the first temperature; 0 derives it from the instance", thesis=2764.93)
    cold: float = setting(0.0, "the last temperature; 0 derives it from the instance", thesis=6.73, only=WITH_COLD)
    cooling: float = setting(
        0.95, "the temperature's factor from level to level", thesis=0.93, least=0.01, most=0.999999
    )
    level: int = setting(20_000, "moves at one temperature", thesis=20339, least=1, most=MOST_MOVES, only=WITH_LEVEL)
    between: float = setting(0.66, "a move's chance of being between machines", most=1)
    shift: float = setting(0.84, "of being a shift, not a swap", most=1)
    block: float = setting(0.04, "of moving a block", most=1)
    on_tardy: float = setting(0.3, "of taking a job up to its machine's last late one", thesis=0.85, most=1)
    on_longest: float = setting(0.3, "of taking it from the machine that ends last", thesis=0.71, most=1)
    longest_block: int = setting(26, "jobs in a block", least=2, most=10_000, only={"block": True})
    level_weight: float = setting(
        100.0, "how much more each objective level weighs than the next; the thesis gives none", least=1
    )
    construction: str = setting(
        "due-date", "the start, unless `warm`", choices=("due-date", "random"), only={"warm": False}
    )


def published_guidance(packed: Packed, settings: GuidedSettings) -> tuple[Prices, Proposal]:
    """The thesis weighs each level `level_weight` times the next, in the user's units, and has no other guide."""
    data = packed.data
    worth = [
        float(unit / packed.level_units[0]) / settings.level_weight**level
        for level, unit in enumerate(packed.level_units)
    ]
    term_prices = np.array(worth) @ np.asarray(data.weights, float)
    violation = settings.level_weight * typical_change(packed, 0) / packed.mean_lead
    proposal = as_published(
        replace(proposal_for(packed), longest_block=settings.longest_block),
        between=settings.between,
        swap=1 - settings.shift,
        block=settings.block,
        on_tardy=settings.on_tardy,
        on_longest=settings.on_longest,
    )
    return prices_of(packed, term_prices, violation), proposal


class GuidedAnnealing(AnnealingLoop[SequencingSpace, GuidedSettings]):
    """Simulated annealing by shifts, swaps and block moves that are guided to late jobs and full machines."""

    work_per_launch = 20_000_000  # only the moves that are accepted take time by the size

    @classmethod
    def published(cls, settings: GuidedSettings, run: Run[SequencingSpace]) -> Mapping[str, object]:
        return TUNED.get(settings.variant, {})

    @classmethod
    def idle(cls, settings: GuidedSettings, run: Run[SequencingSpace]) -> dict[str, str]:
        alone = {} if run.space.data.parallel else dict.fromkeys(("between", "on_longest"), "on one machine")
        return super().idle(settings, run) | alone

    @cached_property
    def _annealing(self) -> Advance:
        return advancing(self.space, self.space.data, *published_guidance(self.space.packed, self.settings))

    def _advance(self, chains: Chains, segment: Segment) -> None:
        self._annealing(chains, segment)

    def _typical_change(self, solution: Array) -> float:
        return typical_change(self.space.packed, 0)

    def _start(self) -> tuple[Array, Array]:
        run, space = self.run, self.space
        first_schedule(run, self.settings.warm)
        if self.settings.warm:
            return run.best_solution, run.best_score
        by_date = self.settings.construction == "due-date"
        start = Editor(
            run, constructions.by_due_date(run, space) if by_date else constructions.at_random(space, run.random)
        )
        return start.solution, start.score

    def _tick(self) -> float:
        """The thesis's temperatures are in units of the last level."""
        return super()._tick() * self.settings.level_weight ** (len(self.space.units) - 1)
