"""Counts all of a shop's times in whole ticks."""

from functools import cached_property
from typing import Any

import numpy as np

from gpu_sched.core.errors import InputError
from gpu_sched.core.limits import MAX_MAGNITUDE
from gpu_sched.core.numbers import Array, decimal_places, whole_units
from gpu_sched.core.views import NEVER
from gpu_sched.problems.calendar_packing import PackedCalendars, Workload, break_places, calendar_fields, pack_calendars
from gpu_sched.problems.jobshop.network import Network
from gpu_sched.problems.jobshop.options import Options
from gpu_sched.problems.jobshop.pinning import PinnedShop
from gpu_sched.problems.setup_packing import PackedSetups
from gpu_sched.problems.timelines import Timeline


class ShopTimes:
    def __init__(self, network: Network, options: Options, setups: PackedSetups, for_makespan: bool) -> None:
        """`for_makespan` if nothing else counts."""
        instance, self._network, self._options = network.instance, network, options
        self._pins, self._now = (
            (instance.pins(network), instance.frozen_until) if isinstance(instance, PinnedShop) else ({}, 0)
        )
        waits = np.array([*(operation.wait for operation in network.operations), 0])[:-1]
        waits[np.array(network.first[1:], int) - 1] = 0  # nothing follows
        dates = [date for job in instance.all_jobs for date in (job.release, job.due, job.deadline) if date is not None]
        dates += [*(stop.latest_start for stop in instance.maintenance), self._now, *self._pins.values()]
        places = max(decimal_places(each) for each in (options.duration, waits, setups.time, np.array(dates)))
        places = max(places, break_places(instance))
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
        self._unpausable = np.zeros(len(self._duration), bool)
        self.calendars = self._pack_calendars(round(work * self.per_unit)) if instance.has_breaks else None
        self.horizon += self.calendars.horizon if self.calendars else 0
        self.in_working_time = for_makespan and self._ends_keep_their_order()

    def _pack_calendars(self, work: int) -> PackedCalendars:
        network, options = self._network, self._options
        is_unpausable = np.array([not operation.pausable for operation in network.operations], bool)
        self._unpausable[options.listed] = is_unpausable[options.operation[options.listed]]
        self._unpausable &= self._duration > 0
        begins = self._releases()["release"].max(initial=0)
        sizes = (
            begins,
            work,
            network.nodes,
            self._duration.max() + self.setup.max(),
            (self._duration * self._unpausable).max(),
        )
        workload = Workload(*map(int, sizes))._replace(swaps=network.instance.buffers == "blocking-swap")  # type: ignore[arg-type]
        return pack_calendars(network.instance, self.per_unit, workload)

    def _ends_keep_their_order(self) -> bool:
        """Whether the shop, with all its times in working time, is one without breaks."""
        has_others = self._unpausable.any() or self._wait.any() or self._network.nodes > len(self._wait)
        return bool(self.calendars and len(self.calendars.timelines) == 1 and self.shortest.all() and not has_others)

    @cached_property
    def fits_until(self) -> Array:
        if not self.calendars:
            return np.zeros(1, int)
        return np.where(self._unpausable, self._on_machines(Timeline.fits_until, self._duration), -1)

    def misfits(self) -> Array:
        """The options that fit in no gap from their job's release on."""
        if not self._unpausable.any():
            return np.zeros(0, int)
        network, options = self._network, np.flatnonzero(self._unpausable)
        release = np.zeros_like(self._duration)
        release[options] = self._releases()["release"][network.first[:-1]][
            network.job_of[self._options.operation[options]]
        ]
        return options[(self.fits_until < self._on_machines(Timeline.working_time, release))[options]]

    def _on_machines(self, function: Any, values: Array) -> Array:
        assert self.calendars
        return self.calendars.each(function, self._options.machine, values)

    def fields(self) -> dict[str, Any]:
        """Those of a `JobShopData`."""
        network, duration, operation, count = self._network, self._duration, self._options.operation, len(self._wait)
        wait, has_exits = np.zeros_like(duration), np.zeros(len(duration), bool)
        wait[:count], has_exits[:count] = self._wait, np.diff(network.exits.packed()[0])
        work_until = np.append(0, (self.shortest + self._wait).cumsum())
        releases, calendars = self._releases(), None if self.in_working_time else self.calendars
        if self.in_working_time and self.calendars:
            releases["release"] = self.calendars.of(0).working_time(releases["release"])
        dues = [job.due for job in network.instance.all_jobs]
        return (
            releases
            | calendar_fields(calendars)
            | {
                "fits_until": self.fits_until,
                "has_last_fits": bool((self._unpausable & (self.fits_until < NEVER)).any()),
                "patience": calendars.patience if calendars else 0,
                "due": np.where(
                    [due is None for due in dues], NEVER, whole_units([due or 0 for due in dues], self.per_unit)
                ),
                "duration": duration,
                "lag": duration + wait[operation],
                "exit_delay": np.where(has_exits[operation], 0, duration),
                "setup_time": self.setup,
                "remaining": work_until[network.first[1:]][network.job_of[:count]] - work_until[:-1],
                "scored_delay": duration[network.scored]
                * (np.arange(len(network.scored)) < len(network.instance.jobs)),
            }
        )

    def _releases(self) -> dict[str, Any]:
        network, count, now = self._network, len(self._wait), whole_units(self._now, self.per_unit)
        release = np.zeros(network.nodes, np.int64)
        release[network.first[:-1]] = whole_units([job.release for job in network.instance.all_jobs], self.per_unit)
        release = np.maximum(release, now)
        release[self.pinned] = whole_units(list(self._pins.values()), self.per_unit)
        begun, free_from = [node for node in self.pinned if node < count], np.full(len(network.instance.machines), now)
        np.maximum.at(free_from, self._options.machine[begun], release[begun])
        merges = [network.entering[node] for node in self.pinned if node >= count]  # at which a part has arrived
        return {"release": release, "has_begun": np.isin(network.entering, begun + merges), "free_from": free_from}
