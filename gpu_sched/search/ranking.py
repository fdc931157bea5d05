"""Compares scores: rows of costs that are ordered column by column, lowest first."""

import numpy as np

from gpu_sched.core.numbers import Array


def grades(scores: Array) -> Array:
    """One integer for each score, in the same order and with the same ties, with room to append a row number."""
    grade, span = np.zeros(len(scores), np.int64), 1 << len(scores).bit_length()
    for column in np.ascontiguousarray(scores.T):
        low, high = column.min(), column.max()
        if low == high:
            continue
        span *= int(high - low) + 1
        if scores.dtype.kind == "f" or span >= 1 << 62:
            return _dense_ranks(scores)
        grade *= high - low + 1
        grade += column
        grade -= low
    return grade


def best_first(grade: Array) -> Array:
    """Row numbers by grade, ties by row. Sorting packed words is several times as fast as a stable argsort."""
    bits = len(grade).bit_length()
    return np.sort(grade << bits | np.arange(len(grade))) & ((1 << bits) - 1)


def best_row(scores: Array) -> int:
    """The first of the best."""
    rows: Array | None = None  # all
    for column in np.ascontiguousarray(scores.T):
        values = column if rows is None else column[rows]
        is_least = values == values[values.argmin()]
        if not is_least.all():
            rows = np.flatnonzero(is_least) if rows is None else rows[is_least]
    return 0 if rows is None else int(rows[0])


def better(scores: Array, others: Array) -> Array:
    """Whether each score is strictly better than its counterpart."""
    wins = np.zeros(len(scores), bool)
    for column in reversed(range(scores.shape[1])):
        ours, theirs = scores[:, column], others[..., column]
        wins = (ours < theirs) | (wins & (ours == theirs))
    return wins


def _dense_ranks(scores: Array) -> Array:
    order = np.lexsort(scores.T[::-1])
    in_order = scores[order]
    ranks = np.empty(len(scores), np.int64)
    ranks[order] = np.append(0, better(in_order[:-1], in_order[1:]).cumsum())
    return ranks


def least_few(values: Array, count: int) -> Array:
    """Ties go by index, which `argpartition` does not promise."""
    threshold = np.partition(values, count - 1)[count - 1]
    return np.concatenate([np.flatnonzero(values < threshold), np.flatnonzero(values == threshold)])[:count]
