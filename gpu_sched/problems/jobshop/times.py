"""Counts all of a shop's times in whole ticks."""

from typing import Any

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import decimal_places, whole_units
from gpu_sched.problems.jobshop.freezing import PinnedShop
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.options import Options
from gpu_sched.problems.setup_packing import PackedSetups


class ShopTimes:
    def __init__(self, network: Network, options: Options, setups: PackedSetups) -> None:
        instance, self._network, self._options = network.instance, network, options
        self._pins, self._now = (
            (instance.pins(network), instance.frozen_until) if isinstance(instance, PinnedShop) else ({}, 0)
        )
        waits = np.array([*(operation.wait for operation in network.operations), 0])[:-1]
        waits[np.array(network.first[1:], int) - 1] = 0  # nothing follows
        dates = [date for job in instance.all_jobs for date in (job.release, job.due, job.deadline) if date is not None]
        dates += [*(stop.latest_start for stop in instance.maintenance), self._now, *self._pins.values()]
        places = max(decimal_places(each) for each in (options.duration, waits, setups.time, np.array(dates)))
        # The penalty of maintenance bends halfway through its window.
        self.per_unit = 10**places * (2 if instance.maintenance else 1)
        work = (options.per_operation(np.maximum, options.duration) + waits + setups.time.max()).sum(dtype=float)
        self.horizon = round((work + max(map(abs, dates))) * self.per_unit)
        if self.horizon > MAX_MAGNITUDE:
            raise InputError(f"times add up to more than {MAX_MAGNITUDE:.0e} of their finest step; round them")
        self._duration, self._wait, self.setup = (
            whole_units(each, self.per_unit) for each in (options.duration, waits, setups.time)
        )
        self.shortest, self.pinned = options.per_operation(np.minimum, self._duration), list(self._pins)

    def fields(self) -> dict[str, Any]:
        """Those of a `JobShopData`."""
        network, duration, operation, count = self._network, self._duration, self._options.operation, len(self._wait)
        wait, has_exits = np.zeros_like(duration), np.zeros(len(duration), bool)
        wait[:count], has_exits[:count] = self._wait, np.diff(network.exits.packed()[0])
        work_until = np.append(0, (self.shortest + self._wait).cumsum())
        return self._releases() | {
            "duration": duration,
            "lag": duration + wait[operation],
            "exit_delay": np.where(has_exits[operation], 0, duration),
            "setup_time": self.setup,
            "remaining": work_until[network.first[1:]][network.job_of[:count]] - work_until[:-1],
            "scored_delay": duration[network.scored] * (np.arange(len(network.scored)) < len(network.instance.jobs)),
        }

    def _releases(self) -> dict[str, Any]:
        network, count, now = self._network, len(self._wait), whole_units(self._now, self.per_unit)
        release = np.zeros(network.nodes, np.int64)
        release[network.first[:-1]] = whole_units([job.release for job in network.instance.all_jobs], self.per_unit)
        release[:count] = np.maximum(release[:count], now)
        release[self.pinned] = whole_units(list(self._pins.values()), self.per_unit)
        begun, free_from = [node for node in self.pinned if node < count], np.full(len(network.instance.machines), now)
        np.maximum.at(free_from, self._options.machine[begun], release[begun])
        merges = [network.entering[node] for node in self.pinned if node >= count]  # at which a part has arrived
        return {"release": release, "has_begun": np.isin(network.entering, begun + merges), "free_from": free_from}
