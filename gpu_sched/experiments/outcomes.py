"""Turns rows into numbers that compare across instances."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from gpu_sched.core.errors import InputError, located
from gpu_sched.core.numbers import Array, Number
from gpu_sched.experiments.runs import Row
from gpu_sched.io.files import decode, read_bytes
from gpu_sched.io.hints import Hints
from gpu_sched.io.sheets.book import Book
from gpu_sched.io.sheets.grids import csv_grid
from gpu_sched.io.sheets.vocabulary import plain_title

KNOWN_FIELDS = ("instance", "value")


def read_best_known(path: Path, hints: Hints) -> dict[str, Number]:
    with located(path):
        text = decode(read_bytes(path), hints.take("encoding"), hints.notify)
        book = Book([csv_grid(text, lambda title: plain_title(title) in KNOWN_FIELDS)], hints)
        table, known = book.table("", KNOWN_FIELDS, KNOWN_FIELDS), dict[str, Number]()
        for row, record in table.records({"instance": book.text, "value": book.number}, KNOWN_FIELDS):
            if known.setdefault(record["instance"], record["value"]) != record["value"]:
                raise InputError(f"{table.grid.place(row)}: {record['instance']!r} already has another value")
        return known


def by_measure(rows: Sequence[Row], name: str, maximises: bool) -> list[Row]:
    """With that measure for their objective, and without the contenders that lack it in a feasible run."""
    having = {row.contender for row in rows if name in row.measures}
    having -= {row.contender for row in rows if row.feasible and name not in row.measures}
    return [
        row._replace(objective=[row.measures.get(name, 0)], maximises=maximises, history=[])
        for row in rows
        if row.contender in having
    ]


class Outcomes:
    """Arrays are [instance, contender, seed], and NaN for an infeasible run or a figure with no meaning."""

    def __init__(self, rows: Sequence[Row], best_known: Mapping[str, Number]) -> None:
        by_place = {row[:3]: row for row in rows}
        self.instances, self.contenders, seeds = (list(dict.fromkeys(column)) for column in zip(*by_place, strict=True))
        self.rows = [
            [[by_place[name, other, seed] for seed in seeds] for other in self.contenders] for name in self.instances
        ]
        shape = len(self.instances), len(self.contenders), len(seeds)
        self.gap, self.index, self.value, self.time_to_best = np.full((4, *shape), np.nan)
        self.wins, self.references, self.levels = np.zeros(shape, bool), list[Number | None](), list[int]()
        self._spans: list[tuple[float, float]] = []
        for number, name in enumerate(self.instances):
            self._compare(number, best_known.get(name))

    def _compare(self, instance: int, known: Number | None) -> None:
        runs = {(c, s): row for c, own in enumerate(self.rows[instance]) for s, row in enumerate(own) if row.feasible}
        costs = [row.costs for row in runs.values()] or [[0]]
        sign = -1 if self.rows[instance][0][0].maximises else 1
        # Runs are told apart at the first level where they differ.
        level = next((k for k, column in enumerate(zip(*costs, strict=True)) if len(set(column)) > 1), 0)
        reference = min(costs)[0] if known is None else sign * known
        best, worst = min(cost[level] for cost in costs), max(cost[level] for cost in costs)
        best = min(best, reference) if level == 0 else best
        self.references.append(sign * reference if runs or known is not None else None)
        self.levels.append(level)
        self._spans.append((best, worst))
        self.index[instance] = 100  # as bad as the worst
        for place, row in runs.items():
            at = instance, *place
            self.value[at], self.wins[at] = row.objective[level], row.costs == min(costs)
            self.gap[at] = 100 * (row.costs[0] - reference) / abs(reference) if reference else np.nan
            self.index[at] = self._index(instance, row.costs[level])
            self.time_to_best[at] = row.history[-1][0] if row.history else row.seconds

    def _index(self, instance: int, cost: float) -> float:
        """The relative deviation index: 0 for the best value and 100 for the worst."""
        best, worst = self._spans[instance]
        return 100.0 * (cost > worst) if worst == best else float(np.clip(100 * (cost - best) / (worst - best), 0, 100))

    def index_at(self, contender: int, times: Array) -> Array:
        """The mean index of what the contender's runs held at these times."""
        curves = []
        for instance, level in enumerate(self.levels):
            for row in self.rows[instance][contender]:
                sign = -1 if row.maximises else 1
                is_final = [objective[:level] == row.objective[:level] for _, objective in row.history]
                held = [
                    self._index(instance, sign * entry[1][level]) if ok else 100
                    for entry, ok in zip(row.history, is_final, strict=True)
                ]
                curves.append(
                    np.take([100, *held], np.searchsorted([entry[0] for entry in row.history], times, "right"))
                )
        return np.mean(curves, axis=0)
