"""The CP model of a shop: each option's hold on its machine is an interval, and setups follow a circuit."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from gpu_sched.core.numbers import Array
from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.exact.model import Expression
from gpu_sched.problems.jobshop.exact.disjunctions import Turn
from gpu_sched.problems.jobshop.exact.disjunctive import Disjunctive
from gpu_sched.problems.jobshop.views import NONE


class Changeover(NamedTuple):
    flag: Expression
    entry: int  # of the setup tables


class Intervals(Disjunctive):
    """Only `same_order` and ruling out swaps take flags for pairs."""

    model: ConstraintModel

    def order_machines(self) -> None:
        graph, instance = self.graph, self.space.instance
        options = self.data.options.tolist()
        self.enters = {option: self._extreme(graph.entries(option), "add_min_equality") for option in options}
        self.leaves = {option: self._leaves(option) for option in options}
        self.changeovers: dict[tuple[int, int], Changeover] = {}  # NONE stands for the machine's start
        self.setup: dict[int, Expression] = {}  # of the options whose setup may not meet maintenance
        for machine, own in zip(instance.machines, graph.on_machine, strict=True):
            jobs = [option for option in own if self.data.family[graph.operation_of[option]] != NONE]
            if jobs and machine in instance.setups_on:
                self._add_circuit(jobs, has_maintenance=len(jobs) < len(own))
            self.keep_apart(own)
        if self.rank:
            self.order_pairs(graph.pairs())
        elif instance.same_order:
            self.order_pairs(self.pairs_of_jobs())

    def cost(self, level: int) -> Expression:
        data, prices = self.data, self.data.setup_time_weight[level + 1] * self.data.setup_time.ravel()
        if data.has_setup_cost:
            prices = prices + data.setup_cost_weight[level + 1] * data.setup_cost.ravel()
        setups = (prices[entry].item() * flag for flag, entry in self.changeovers.values() if prices[entry])
        return self.model.total([super().cost(level), *setups])

    def turns(self) -> dict[int, Turn]:
        turns, value = super().turns(), self.model.value
        taken = [pair for pair, changeover in self.changeovers.items() if value(changeover.flag)]
        following = dict(taken)
        for option in (after for before, after in taken if before == NONE):
            for position in range(len(taken)):
                turns[option] = Turn(value(self.setup[option]) if option in self.setup else 0, position)
                if (option := following.get(option, NONE)) == NONE:
                    break
        return turns

    def values_in(self, solution: Array) -> Iterable[tuple[Expression, int]]:
        yield from super().values_in(solution)
        taken = set(self._changeovers_in(self.space.options_in(solution).tolist()))
        yield from ((flag, pair in taken) for pair, (flag, _) in self.changeovers.items())

    def _changeovers_in(self, options: list[int]) -> Iterator[tuple[int, int]]:
        jobs = (option for option in options if self.data.family[self.graph.operation_of[option]] != NONE)
        for before, after in pairwise([NONE, *jobs]):
            yield before if self.data.machine_of[before] == self.data.machine_of[after] else NONE, after

    def _add_circuit(self, options: list[int], has_maintenance: bool) -> None:
        model, number = self.model, {option: node for node, option in enumerate([NONE, *options])}
        arcs = [(number[option], 0, model.flag()) for option in options]
        arcs += [(number[option], number[option], ~self.runs[option]) for option in options if option in self.runs]
        if all(option in self.runs for option in options):
            arcs.append((0, 0, is_unused := model.flag()))
            model.native.add_bool_and([~self.runs[option] for option in options]).only_enforce_if(is_unused)
        if has_maintenance:
            self.setup |= {option: model.number(0, self.graph.horizon) for option in options}
        for before, after in [*((NONE, option) for option in options), *permutations(options, 2)]:
            arcs.append((number[before], number[after], self._add_changeover(before, after)))
        model.native.add_circuit(arcs)

    def _add_changeover(self, before: int, after: int) -> Expression:
        data, graph, model, flag = self.data, self.graph, self.model, self.model.flag()
        families = (
            data.families - 1 if option == NONE else data.family[graph.operation_of[option]]
            for option in (before, after)
        )
        entry = int(data.setup_table[data.machine_of[after]] + next(families) * data.families + next(families))
        self.changeovers[before, after], setup = Changeover(flag, entry), int(data.setup_time.flat[entry]) // self.tick
        if not data.has_begun[graph.entries(after)[0]]:
            self.set_up(after, int(data.free_from[data.machine_of[after]]) // self.tick, setup, flag)
        stays = before != NONE and graph.exits(before) == graph.entries(after)
        if before != NONE:
            free = self.end_on(before) if stays else self.leaves[before]
            if setup or stays or not set(graph.exits(before)) & set(graph.entries(after)):
                self.set_up(after, free, setup, flag)
        if after in self.setup:
            model.native.add(self.setup[after] == (0 if stays else setup)).only_enforce_if(flag)
        return flag

    def set_up(self, option: int, free: Expression, setup: int, when: Expression) -> None:
        self.model.at_least(self.enters[option], free + setup, [when])

    def end_on(self, option: int) -> Expression:
        """That of its operation, if it runs."""
        return self.start[self.graph.operation_of[option]] + self.graph.duration[option]

    def keep_apart(self, options: list[int]) -> None:
        self.model.native.add_no_overlap([self._hold(option) for option in options])

    def _leaves(self, option: int) -> Expression:
        operation = self.graph.operation_of[option]
        exits = self.graph.network.exits[operation]
        return self._extreme(exits, "add_max_equality") if exits else self.end_on(option)

    def _hold(self, option: int) -> Expression:
        model, graph, operation = self.model, self.graph, self.graph.operation_of[option]
        begins, runs = self.enters[option], self.runs.get(option, True)
        if option in self.setup:
            model.equal(begins := model.number(0, graph.horizon), self.enters[option] - self.setup[option])
        elif not graph.network.exits[operation] and graph.entries(option) == [operation]:
            return model.native.new_optional_fixed_size_interval_var(begins, graph.duration[option], runs, "")
        size = model.number(graph.duration[option], graph.horizon)
        return model.native.new_optional_interval_var(begins, size, self.leaves[option], runs, "")

    def _extreme(self, nodes: list[int], bind: str) -> Any:
        if len(nodes) == 1:
            return self.start[nodes[0]]
        getattr(self.model.native, bind)(
            time := self.model.number(0, self.graph.horizon), [self.start[n] for n in nodes]
        )
        return time
