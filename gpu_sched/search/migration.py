"""How the best of one island join another. It works on saved states, so no island needs to be running."""

from collections.abc import Sequence

import numpy as np

from gpu_sched.search.ranking import best_first, grades
from gpu_sched.search.state import State


def replace_worst(source: State, target: State, count: int, scores: str, *members: str) -> None:
    """The best `count` rows of the named arrays take the places of the worst, but of no more than half."""
    leaving, ousted = (best_first(grades(np.asarray(state[scores]))) for state in (source, target))
    count = min(count, len(leaving), max(1, len(ousted) // 2))
    for name in (scores, *members):
        rows = np.array(target[name])
        rows[ousted[::-1][:count]] = np.asarray(source[name])[leaving[:count]]
        target[name] = rows.tolist() if isinstance(target[name], list) else rows


def ring(islands: Sequence[State]) -> list[tuple[State, State]]:
    """Each island as it stands, and a copy of the next one that may be changed."""
    return [(islands[k - 1], _shallow(island)) for k, island in enumerate(islands)]


def _shallow(state: State) -> State:
    return {name: _shallow(value) if isinstance(value, dict) else value for name, value in state.items()}
