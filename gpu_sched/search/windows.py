"""Turns width into depth: cuts a large schedule into windows, which as many chains improve at once."""

import numpy as np

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import LocalSearch, Population
from gpu_sched.core.views import WHOLE_SCHEDULE
from gpu_sched.search.chains import ChainSet

SURVIVING_SHARE = 0.75  # of the chains, from whose schedules the next windows are cut


def draw_windows(chains: ChainSet, most: int) -> int:
    """Their number varies, since long moves need long windows. On a small device it is rounded to whole turns."""
    room, teams = len(chains.all.best), chains.backend.teams
    windows = min(most, int(chains.run.random.integers(1, min(most, room) + 1)) + 1)
    return min(room, windows if windows < teams else (windows + teams // 2) // teams * teams)


def improve_windows(
    chains: ChainSet, search: LocalSearch, windows: int, steps: int, temperature: float, penalty_factor: float
) -> None:
    """The active chains begin and end with whole schedules."""
    run, whole = chains.run, len(chains)
    sets = max(1, whole // windows)
    joined, sources = run.space.allocate(sets), (SURVIVING_SHARE * windows * np.arange(sets)).astype(int)
    run.copy_population(joined, chains.active.current, np.arange(sets), chains.best_first()[sources])
    _begin(chains, joined, np.arange(sets).repeat(windows), _cuts(run.random, sets, windows))
    chains.advance(search.advance, steps, temperature, penalty_factor=penalty_factor, until_idle=run.timed)

    def join(rows: slice, out: Population) -> None:
        assert search.join
        search.join(chains.all.rows(slice(rows.start * windows, rows.stop * windows)), out)

    run.evaluate(sets, join, into=joined)
    run.backend.write(chains.active.windows, np.tile([0, WHOLE_SCHEDULE], (len(chains), 1)))
    _begin(chains, joined, np.arange(whole) % sets, np.tile([0, WHOLE_SCHEDULE], (whole, 1)))


def _begin(chains: ChainSet, source: Population, rows: Array, windows: Array) -> None:
    """Go on with a chain for each of these rows."""
    chains.activate(len(rows))
    chains.backend.write(chains.active.windows, windows)
    for target in (chains.active.best, chains.active.current):
        chains.run.copy_population(target, source, np.arange(len(rows)), rows)


def _cuts(random: np.random.Generator, sets: int, windows: int) -> Array:
    """They shift by up to half a window from one time to the next."""
    inner = (np.arange(1, windows) + random.uniform(-0.5, 0.5, (sets, 1))) * WHOLE_SCHEDULE / windows
    cuts = np.column_stack([np.zeros(sets), inner, np.full(sets, WHOLE_SCHEDULE)]).astype(np.int32)
    return np.stack([cuts[:, :-1], cuts[:, 1:]], axis=2).reshape(-1, 2)
