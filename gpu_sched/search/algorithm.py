"""What an algorithm is to the host loop."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar, get_args

from gpu_sched.core.limits import MAX_POPULATION
from gpu_sched.core.settings import Settings, setting
from gpu_sched.search.run import Run
from gpu_sched.search.state import State, Stateful

# A default population shrinks until it has no more genes than this, so a large instance still evolves.
MOST_DEFAULT_GENES = 1 << 21
SMALLEST_DEFAULT_POPULATION = 64

S = TypeVar("S", bound=Settings)


def population_setting(default: Any, help: str, thesis: Any = None, least: int = 1, pure: int | None = None) -> Any:
    return setting(default, help, thesis=thesis, pure=pure, least=least, most=MAX_POPULATION)


def evolvable(run: Run, population: int) -> int:
    return min(population, max(SMALLEST_DEFAULT_POPULATION, MOST_DEFAULT_GENES // run.space.genes))


class Algorithm(Stateful, ABC, Generic[S]):
    """Building one is generation 0, and each `step` is one more. Its docstring's first line is shown to users."""

    finished = False  # set by an algorithm that ends of itself
    problem_defaults: ClassVar[Mapping[str, Any]] = {}  # where it wants other values of a problem's parameters

    def __init__(self, run: Run, settings: S) -> None:
        self.run, self.settings = run, settings
        self.space, self.backend = run.space, run.backend

    @abstractmethod
    def step(self) -> None: ...

    @staticmethod
    def migrate(source: State, target: State, count: int) -> None:
        """Bring the best members of one island's state into another's. Only a population has any."""
        raise NotImplementedError

    @classmethod
    def settings_class(cls) -> type[Settings]:
        return get_args(cls.__orig_bases__[0])[0]  # type: ignore[attr-defined]

    @classmethod
    def published(cls, settings: Any, run: Run) -> dict[str, Any]:
        """The values of the thesis preset that depend on the instance or on the variant."""
        return {}

    @classmethod
    def fit(cls, settings: Any, given: Mapping[str, Any], run: Run) -> Any:
        """`settings`, with the defaults that depend on the instance worked out."""
        if run.preset:
            settings = replace(settings, **{k: v for k, v in cls.published(settings, run).items() if k not in given})
        if "population" in given or not hasattr(settings, "population"):
            return settings
        return replace(settings, population=evolvable(run, settings.population))
