"""A cost in a MathOpt model, and how well a solver that computes in doubles can know it."""

from math import ceil, gcd, sqrt
from typing import Any

COST_TOLERANCE = 1e-7  # the solvers' own on reduced costs, here as a share of a cost's largest term
LARGEST_WHOLE_FLOAT = 2**53


class Cost:
    """Of variables that are not negative. No term has two variables, and no square a negative rate."""

    def __init__(self, flat: Any, is_whole: bool, longest_time: float) -> None:
        self.flat, self._longest_time = flat, longest_time
        self._curves = {key.first_var: curve for key, curve in flat.quadratic_terms.items()}
        self.least = flat.offset + sum(rate * each.upper_bound for each, rate in flat.linear_terms.items() if rate < 0)
        rates = [flat.offset, *flat.linear_terms.values(), *self._curves.values()]
        # Every schedule's cost is a multiple of it.
        self.grain = int(is_whole)
        if is_whole and max(map(abs, rates)) < LARGEST_WHOLE_FLOAT:
            self.grain = gcd(*map(int, rates)) or 1

    def size(self, value: float = 0) -> float:
        """The most that one variable can add to it, at its steepest, or else `value`."""
        slopes = [*self.flat.linear_terms.items(), *((x, curve * x.upper_bound) for x, curve in self._curves.items())]
        return max(1, abs(value), *(abs(slope) * (1 if x.integer else self._longest_time) for x, slope in slopes))

    def margin(self, value: float = 0) -> float:
        return COST_TOLERANCE * self.size(value)

    def safe_bound(self, solvers_bound: float) -> float:
        bound = max(solvers_bound - self.margin(solvers_bound), self.least - COST_TOLERANCE * abs(self.least))
        return self.grain * ceil(bound / self.grain) if self.grain else bound

    def tighten(self, most: float) -> None:
        """The square of a whole horizon would dwarf the costs that matter."""
        for variable, curve in self._curves.items():
            variable.upper_bound = min(variable.upper_bound, 1 + sqrt(max(0, most - self.least) / curve))
