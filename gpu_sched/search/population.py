"""What the population algorithms share: their default size, the local search of their offspring, and restarts."""

from abc import abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import ceil, sqrt
from typing import Generic, TypeVar

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.errors import InputError
from gpu_sched.core.settings import Settings, setting
from gpu_sched.core.space import LocalSearchSpace, P, Space
from gpu_sched.search.algorithm import Algorithm, evolvable, population_setting
from gpu_sched.search.offspring_search import SEARCHES, OffspringSearch, WriteBack
from gpu_sched.search.run import Fill, Run
from gpu_sched.search.state import Stateful

PURE_MEMBERS_PER_THREAD = 512
FEWEST_SEARCHES_PER_THREAD = 2
# On the clock, more time buys more members and longer searches alike.
SEARCHES_PER_ROOT_THREAD_SECOND = 1.5
LEAST_SIZING_SHARE = 1 / 16  # a smaller share of local search makes a default population no larger
MEMORY_SHARE = 0.5  # the most that a default population takes

T = TypeVar("T")


def members_setting(help: str, thesis: int, pure: int = 4096, least: int = 1) -> int:
    return population_setting(64, f"{help}; the default grows to fill the device", thesis, least, pure=pure)


@dataclass(frozen=True)
class PopulationSettings(Settings):
    population: int = members_setting("members", thesis=100)
    local_search: float = setting(
        0.5, "the share of a generation's new solutions that get a local search", thesis=0.0, most=1
    )
    local_method: str = setting(
        "own",
        "that of `auto`, or the batch thesis's annealing or tabu search",
        choices=("own", "anneal", "tabu"),
        only={"local_search": True},
        strict=True,
    )
    local_steps: int = setting(
        0,
        "the moves of one local search; 0 fits them to the instance and time",
        most=1 << 30,
        only={"local_search": True},
    )
    restart: int = setting(30, "generations without gain before it begins anew; 0 for never", thesis=0, pure=0)


S = TypeVar("S", bound=PopulationSettings)


class PopulationAlgorithm(Algorithm[P, S]):
    """Scores stay on the device. The host decides by rank, and so need not wait for them."""

    def __init__(self, run: Run[P], settings: S, offspring: int) -> None:
        """A generation has about so many `offspring`."""
        super().__init__(run, settings)
        run.reserve(settings.population, self._bytes_each(run, settings))
        self.offspring_search: OffspringSearch | None = None
        if settings.local_search:
            searches = max(1, round(settings.local_search * offspring))
            self.offspring_search = SEARCHES[settings.local_method](run, searches, settings.local_steps)
            self.parts = (*self.parts, "offspring_search")

    @classmethod
    def fit(cls, settings: S, given: Collection[str], run: Run[P]) -> S:
        if settings.local_search and not isinstance(run.space, LocalSearchSpace):
            if "local_search" in given:
                raise InputError("local_search: this problem has none")
            settings = settings.changed(local_search=0)
        if SEARCHES[settings.local_method].needs not in type(run.space).__mro__ and settings.local_search:
            raise InputError(f"local_method: this problem has no {settings.local_method!r} to go inside")
        if run.preset:
            return super().fit(settings, given, run)
        if not settings.local_search:
            defaults = {name: each.pure for name, each in settings.parameters().items() if name not in given}
            settings = settings.changed(**{name: value for name, value in defaults.items() if value is not None})
        if "population" in given:
            return settings
        room = int(MEMORY_SHARE * run.room_for(cls._bytes_each(run, settings)))
        return settings.changed(population=max(2, min(room, _filling_population(run, settings))))

    @staticmethod
    @abstractmethod
    def _member_bytes(run: Run[P]) -> int:
        """Of device memory, scores and row numbers aside."""

    @classmethod
    def _bytes_each(cls, run: Run[P], settings: PopulationSettings) -> int:
        return cls._member_bytes(run) + OffspringSearch.bytes_per_offspring(run.space, settings.local_search)

    def _evaluate(
        self, scores: DeviceArray, fill: Fill, write_back: WriteBack, meanwhile: Callable[[], None] | None = None
    ) -> list[float]:
        """Make and score a generation's offspring, and improve some of them. Returns the best score."""
        if self.offspring_search is None:
            return self.run.evaluate_on_device(scores, fill, meanwhile=meanwhile)
        solutions = self.offspring_search.room_for_offspring(len(scores))
        best = self.run.evaluate_on_device(scores, fill, solutions, meanwhile)
        return min(best, self.offspring_search.improve(solutions, scores, write_back))


class Stagnation(Stateful):
    """Counts the generations since the population's best score last fell."""

    on_host = ("record", "generations")

    def __init__(self) -> None:
        self.record: list[float] | None = None
        self.generations = 0

    def note(self, score: list[float]) -> None:
        self.generations += 1
        if self.record is None or score < self.record:
            self.record, self.generations = score, 0


class RestartingAlgorithm(PopulationAlgorithm[P, S]):
    """A population that has converged gives way to a random one. The run keeps its best solution."""

    def __init__(self, run: Run[P], settings: S, offspring: int) -> None:
        super().__init__(run, settings, offspring)
        self.stagnation = Stagnation()
        self.parts = (*self.parts, "stagnation") if settings.restart else self.parts

    def step(self) -> None:
        if self.stagnation.generations >= self.settings.restart > 0:
            self.stagnation = Stagnation()
            self._populate(warm=False)
        self.stagnation.note(self._advance())

    @abstractmethod
    def _populate(self, warm: bool) -> None: ...

    @abstractmethod
    def _advance(self) -> list[float]:
        """One generation. Returns the best score of its offspring."""


class DrawnAhead(Generic[T]):
    """A generation's random decisions, which the host makes while the device works on the generation before."""

    def __init__(self, run: Run[Space]) -> None:
        """It keeps no `draw`, which would make a cycle that holds on to device memory."""
        self._run, self._drawn = run, dict[tuple[int, int], T]()

    def now(self, draw: Callable[[int, int], T], members: int) -> T:
        """`draw` is given a seed, and the number of members."""
        wanted = self._run.seed_of(self._run.generation), members
        return self._drawn.pop(wanted) if wanted in self._drawn else draw(*wanted)

    def draw_next(self, draw: Callable[[int, int], T], members: int) -> None:
        wanted = self._run.seed_of(self._run.generation + 1), members
        self._drawn = {wanted: draw(*wanted)}


def _filling_population(run: Run[Space], settings: PopulationSettings) -> int:
    """On a CPU it may follow the threads only where the search follows the clock."""
    lanes, share = run.backend.lanes, settings.local_search and max(settings.local_search, LEAST_SIZING_SHARE)
    if run.backend.name != "cpu":
        return max(settings.population, ceil(run.backend.teams / share) if share else lanes)
    if not share:
        return evolvable(run, max(settings.population, PURE_MEMBERS_PER_THREAD * lanes * run.timed))
    if not run.timed:
        return settings.population
    searches = SEARCHES_PER_ROOT_THREAD_SECOND * sqrt(lanes * (run.limits.time_limit or 0))
    return ceil(lanes * max(FEWEST_SEARCHES_PER_THREAD, ceil(searches / lanes)) / share)
