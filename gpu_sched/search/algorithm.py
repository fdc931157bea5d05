"""What an algorithm is to the host loop."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Generic, Protocol, get_args, runtime_checkable

from gpu_sched.core.limits import MAX_POPULATION
from gpu_sched.core.settings import S, Settings, setting
from gpu_sched.core.space import P, Space
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful

# A default population shrinks until it has no more genes than this, so a large instance still evolves.
MOST_DEFAULT_GENES = 1 << 21
SMALLEST_DEFAULT_POPULATION = 64


def population_setting(default: int, help: str, thesis: int | None = None, least: int = 1, **options: Any) -> int:
    return setting(default, help, thesis=thesis, least=least, most=MAX_POPULATION, **options)


def evolvable(run: Run[Space], population: int) -> int:
    return min(population, max(SMALLEST_DEFAULT_POPULATION, MOST_DEFAULT_GENES // run.space.genes))


class Algorithm(Stateful, ABC, Generic[P, S]):
    """Building one is generation 0, and each `step` is one more. Its docstring's first line is shown to users.

    A subclass names the protocol that it needs of a space, and its settings: `Algorithm[KeySpace, SwarmSettings]`.
    """

    needs: ClassVar[type]
    settings_class: ClassVar[type[Settings]]
    problem_defaults: ClassVar[Mapping[str, object]] = {}  # where it wants other values of a problem's parameters
    finished = False  # set by an algorithm that ends of itself
    time_share = 1.0  # of the run, where it takes turns with another search

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for named in (arg for base in vars(cls).get("__orig_bases__", ()) for arg in get_args(base)):
            if isinstance(named, type):
                setattr(cls, "settings_class" if issubclass(named, Settings) else "needs", named)

    def __init__(self, run: Run[P], settings: S) -> None:
        self.run, self.settings = run, settings
        self.space, self.backend = run.space, run.backend

    @abstractmethod
    def step(self) -> None: ...

    @classmethod
    def published(cls, settings: S, run: Run[P]) -> Mapping[str, object]:
        """The values of the thesis preset that depend on the instance or on the variant."""
        return {}

    @classmethod
    def idle(cls, settings: S, run: Run[P]) -> dict[str, str]:
        """The parameters that do nothing on this instance, and why. Each knows for itself when others stop it."""
        return {}

    @classmethod
    def fit(cls, settings: S, given: Collection[str], run: Run[P]) -> S:
        """`settings`, with the defaults that depend on the instance or the device worked out."""
        if run.preset:
            settings = settings.changed(**{k: v for k, v in cls.published(settings, run).items() if k not in given})
        if "population" in given or not hasattr(settings, "population"):
            return settings
        return settings.changed(population=evolvable(run, settings.population))


@runtime_checkable
class Migrates(Protocol):
    """An algorithm that can run on islands."""

    def migrate(self, source: State, target: State, count: int) -> None:
        """Bring the best members of one island's state into another's. It is a static method."""


AnyAlgorithm = Algorithm[Any, Any]
