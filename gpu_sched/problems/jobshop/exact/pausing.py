"""The CP model of a shop with breaks."""

from functools import cached_property

from gpu_sched.exact.model import Expression
from gpu_sched.problems.calendar_models import CalendarModel
from gpu_sched.problems.jobshop.exact.intervals import Intervals


class PausingIntervals(Intervals):
    """The arcs still hold in calendar time, as least lengths. Each operation also has an end of its own."""

    def order_machines(self) -> None:
        graph, data = self.graph, self.data
        self.end = [self.model.number(0, graph.horizon) for _ in range(data.operations)]
        for option in data.options.tolist():
            operation, machine = graph.operation_of[option], data.machine_of[option]
            times, pausable = (self.start[operation], self.end[operation]), data.fits_until[option] < 0
            self.calendars.run(machine, *times, graph.duration[option], pausable, self.if_run(option))
        for tail, head, lag in graph.fixed:
            self.model.at_least(self.start[head], self.end_of(tail) + lag - graph.duration[tail])
        super().order_machines()

    @cached_property
    def calendars(self) -> CalendarModel:
        assert self.space.packed.calendars
        return CalendarModel(self.model, self.space.packed.calendars, self.graph.horizon, self.tick)

    def end_of(self, node: int) -> Expression:
        return self.end[node] if node < len(self.end) else self.start[node]

    def end_on(self, option: int) -> Expression:
        return self.end[self.graph.operation_of[option]]

    def set_up(self, option: int, free: Expression, setup: int, when: Expression) -> None:
        super().set_up(option, free, setup, when)
        machine = self.data.machine_of[option]
        if isinstance(free, int):
            worked = self.space.packed.calendars.of(machine).working_time(free * self.tick).item() // self.tick  # type: ignore[union-attr]
        else:
            worked = self.calendars.worked(machine, free)
        self.model.at_least(self.calendars.worked(machine, self.enters[option]), worked + setup, [when])

    def keep_apart(self, options: list[int]) -> None:
        """On the calendar, and with their setups in working time."""
        model, horizon, holds = self.model, self.graph.horizon, []
        for option in options:
            times = self.enters[option], self.leaves[option]
            begun, done = (self.calendars.worked(self.data.machine_of[option], time) for time in times)
            if option in self.setup:
                model.equal(prepared := model.number(-horizon, horizon), begun - self.setup[option])
                begun = prepared
            is_fixed = not self.data.blocking and option not in self.setup
            length, runs = self.graph.duration[option], self.runs.get(option, True)
            spans = (
                (times[0], model.number(length, horizon), times[1]),
                (begun, length if is_fixed else model.number(length, horizon), done),
            )
            holds.append([model.native.new_optional_interval_var(*span, runs, "") for span in spans])
        for intervals in zip(*holds, strict=True):
            model.native.add_no_overlap(intervals)
