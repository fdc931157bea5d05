"""The ruin and recreate of `auto` and of the hybrids, tuned to an instance."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.space import Chains, LocalSearch, Population
from gpu_sched.core.views import Segment
from gpu_sched.problems.batch.relaxation import Multipliers, find_multipliers
from gpu_sched.problems.batch.views import BatchData, ChainScratch, Options
from gpu_sched.problems.kernel_space import KernelSpace

MOST_CHOICES = 256
OVERLOOKED = 0.2  # options, of those for one start
UNUSABLE = -1e30
GAPS_PER_WINDOW = 8  # at the least


def ruin_and_recreate(space: KernelSpace, data: BatchData, typical: float, pause: Callable[[], None]) -> LocalSearch:
    """`typical` is the profit of a job."""
    multipliers = find_multipliers(data, space, pause)
    options = space.backend.upload_view(options_of(data, multipliers, typical))

    def advance(chains: Chains, segment: Segment) -> None:
        space.launch_chains("recreate.improve", chains, segment, options, scratch=ChainScratch)

    def join(chains: Chains, out: Population) -> None:
        space.join_windows(chains, out)
        space.score(out)  # the first scoring has rejected what no longer fits

    bound = np.floor(multipliers.bound * (1 + 1e-12)) if space.cost_type.kind == "i" else multipliers.bound
    least = data.empty_score - bound
    cycle, windows = max(1000, 20 * data.jobs**2), max(1, data.periods // (GAPS_PER_WINDOW * options.gap))
    return LocalSearch(advance, typical / 10, typical / 200, cycle, 2000, least, most_windows=windows, join=join)


def options_of(data: BatchData, multipliers: Multipliers, typical_profit: float) -> Options:
    duration, share = data.duration.T, data.share
    start, price_until = np.arange(data.periods)[:, None], np.append(0, multipliers.price.cumsum())
    usable = (duration > 0) & (start % data.horizon + duration <= data.horizon)
    reduced = data.profit.T - multipliers.surplus[data.job_of]
    reduced -= share * (price_until[np.minimum(start + duration, data.periods)] - price_until[start])
    reduced[~usable] = UNUSABLE
    option = np.argsort(-reduced, axis=1, kind="stable")[:, :MOST_CHOICES]
    length = np.take_along_axis(np.where(usable, duration, data.periods + 1), option, 1)
    good = length[:, : max(1, len(share) // 8)]
    good = good[good <= data.periods] if usable.any() else np.ones(1)
    return Options(
        choices=option.shape[1],
        option=option,
        reduced=np.take_along_axis(reduced, option, 1),
        length=length,
        share_rank=data.share_rank[option],
        price=multipliers.price,
        share=np.unique(share),
        least_length=length.min(axis=1, initial=data.periods),
        longest=int(duration[usable].max(initial=1) + data.setup_time.max()),
        depth=0.2 * typical_profit,
        relocation_cost=0.03 * typical_profit,
        shortest=int(np.quantile(good, 0.1)),
        longest_ruin=round(1.5 * float(good.mean())),
        gap=round(3 * float(good.mean())),
        noise=0.3 * typical_profit,
        seen=1 - OVERLOOKED / max(2, len(share)),
        idle_odds=(1 << 16) // 10,
        relocations=3,
    )
