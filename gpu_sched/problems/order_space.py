"""Keys and ants for a space whose solutions are permutations, which need only be scored."""

from functools import cached_property

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.space import Population, TrailSpace
from gpu_sched.core.views import Budget, Colony
from gpu_sched.problems.kernel_space import KernelSpace, pheromone_shape
from gpu_sched.problems.key_order import KeyOrder


class OrderSpace(KernelSpace, TrailSpace):
    def order_items(self, count: int) -> None:
        """Set the sizes that follow from so many."""
        self.width = self.genes = count
        self.pheromone_shape, self.trail_length = pheromone_shape(2 * count + 1, count), 2 * count

    def decode(self, keys: DeviceArray, out: Population, seed: int) -> None:
        self._key_order.sort(keys, out.solutions)
        self.score(out)

    def keys_of(self, population: Population) -> DeviceArray:
        keys = self.backend.empty((len(population), self.genes), np.float32)
        self.backend.launch("orderings.encode", len(population), population.solutions, self.width, keys)
        return keys

    def send_ants(self, rule: int, colony: Colony, out: Population, seed: int) -> None:
        """They have no heuristic."""

        def launch(budget: Budget) -> None:
            self.backend.launch("orderings.send_ants", len(out), out.solutions, self.width, budget, colony)

        self._resumer.finish("send_ants", len(out), Budget(seed), launch)
        self.score(out)

    def trails_of(self, population: Population) -> DeviceArray:
        trails, columns = self.backend.empty((len(population), self.trail_length), np.int32), self.pheromone_shape[1]
        self.backend.launch("orderings.trace", len(population), population.solutions, self.width, trails, columns)
        return trails

    @cached_property
    def _key_order(self) -> KeyOrder:
        return KeyOrder(self.backend, self.width, self.capacity)
