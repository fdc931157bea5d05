"""The parameter that every algorithm takes on a job shop."""

from dataclasses import dataclass

from gpu_sched.core.settings import Settings, setting


@dataclass(frozen=True)
class ShopSettings(Settings):
    """How a plant's three levels make one cost, where a method needs that."""

    published_weights: bool = setting(
        False, "a missed maintenance and deadline weigh 1e15 and 1e10, or without buffers 1e9 and 1e6"
    )


def published(algorithm: str, instance: object) -> dict[str, object]:
    return {"published_weights": algorithm in ("aco", "anneal", "greedy", "rollout", "bnb")}
