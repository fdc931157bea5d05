"""Scales a MathOpt model into the range of numbers that the MIP solvers work in.

Their tolerances are absolute, 1e-7 to 1e-6, so beside values of millions the rounding of doubles decides what is
feasible. HiGHS calls bounds and costs excessive above 1e6 and below 1e-4. Factors are powers of two, which lose no bit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpu_sched.core.numbers import Array

LARGEST_VALUE = 2.0**13  # of a variable, or of a term of a row
LARGEST_COST = 2.0**19


class Scales(NamedTuple):
    """What one unit of the scaled model is worth in the original."""

    variables: Array
    objective: float


def scale_into_range(model: Any) -> Scales:
    """Changes the `ModelProto`, whose variables and rows are numbered from 0."""
    variables, rows, matrix = model.variables, model.linear_constraints, model.linear_constraint_matrix
    reach = _reach(variables)
    units = _divisor(reach, LARGEST_VALUE)
    _divide_bounds(variables, units)

    row, column = np.array(matrix.row_ids, int), np.array(matrix.column_ids, int)
    entries, largest = np.array(matrix.coefficients), _reach(rows)
    np.maximum.at(largest, row, np.abs(entries) * reach[column])
    divisors = _divisor(largest, LARGEST_VALUE)
    _divide_bounds(rows, divisors)
    matrix.coefficients[:] = (entries * units[column] / divisors[row]).tolist()

    for cap in model.quadratic_constraints.values():
        cap.upper_bound /= _scale_cost(cap.linear_terms, cap.quadratic_terms, reach, units)
    objective = model.objective
    divisor = _scale_cost(objective.linear_coefficients, objective.quadratic_coefficients, reach, units)
    objective.offset /= divisor
    return Scales(units, divisor)


def _scale_cost(linear: Any, squares: Any, reach: Array, units: Array) -> float:
    """Returns the divisor."""
    parts = [(linear.values, np.array(linear.ids, int), 1), (squares.coefficients, np.array(squares.row_ids, int), 2)]
    largest = max((np.abs(rates) * reach[ids] ** power).max(initial=0) for rates, ids, power in parts)
    divisor = float(_divisor(largest, LARGEST_COST))
    for rates, ids, power in parts:
        rates[:] = (np.array(rates) * units[ids] ** power / divisor).tolist()
    return divisor


def _reach(bounded: Any) -> Array:
    """The larger size of each one's finite bounds."""
    bounds = np.abs([list(bounded.lower_bounds), list(bounded.upper_bounds)])
    return np.where(np.isfinite(bounds), bounds, 0).max(axis=0)


def _divisor(size: ArrayLike, most: float) -> Array:
    return 2.0 ** np.ceil(np.log2(np.maximum(size, most) / most))


def _divide_bounds(bounded: Any, divisors: Array) -> None:
    for bounds in (bounded.lower_bounds, bounded.upper_bounds):
        bounds[:] = (np.array(bounds) / divisors).tolist()
