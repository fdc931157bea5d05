"""Builds jobs from columns of numbers, for generators and for the readers of benchmark files."""

from typing import Any

import numpy as np

from gpu_sched.problems.sequencing.instance import SequencingJob


def numbered(count: int, prefix: str = "") -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def numbered_jobs(**columns: Any) -> list[SequencingJob]:
    """Jobs "1", "2", ... from a list or an array for each field."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [
        SequencingJob(str(number), **dict(zip(columns, values, strict=True)))
        for number, values in enumerate(zip(*lists, strict=True), 1)
    ]
