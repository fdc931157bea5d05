"""Finds the range of temperatures that suits an instance, from how often a chain accepts a loss."""

from math import log

import numpy as np

WARMING = 2.0


class Thermometer:
    """Readings go from cold to hot, so that they disturb a good solution no more than they must."""

    def __init__(self, lowest: float, highest: float) -> None:
        self.temperature, self._highest = lowest, highest
        self._temperatures: list[float] = []
        self._rates: list[float] = []

    def read(self, uphill: int, tried: int) -> None:
        self._temperatures.append(log(self.temperature))
        self._rates.append(log((uphill + 0.1) / max(1, tried)))
        self.temperature *= WARMING

    def has_passed(self, rate: float) -> bool:
        return bool(self._rates) and (self._rates[-1] >= log(rate) or self.temperature > self._highest)

    def temperature_for(self, rate: float) -> float:
        """At which that share of moves are accepted losses. Early readings are inflated by the first descent."""
        rates = np.minimum.accumulate(self._rates[::-1])[::-1] + 1e-9 * np.arange(len(self._rates))
        return float(np.exp(np.interp(log(rate), rates, self._temperatures)))
