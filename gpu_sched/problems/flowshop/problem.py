"""Permutation flow shops. Their files, checker and exact models are those of job shops."""

from dataclasses import replace

from gpu_sched.problems.jobshop.instance import JobShop
from gpu_sched.problems.jobshop.problem import PROBLEM as JOB_SHOP


def is_flow_shop(instance: JobShop) -> bool:
    """Merges and splits without buffers need the job shop's graph, but then no job can overtake another anyway."""
    has_links = instance.blocking and any(job.link for job in instance.jobs)
    return instance.same_order and bool(instance.jobs) and not has_links


PROBLEM = replace(
    JOB_SHOP,
    package=__package__,
    covers=is_flow_shop,
    space="space:FlowShopSpace",
    algorithms={
        "auto": "auto:Auto",
        **{name: f"{JOB_SHOP.package}.{JOB_SHOP.algorithms[name]}" for name in ("mip", "cp")},
    },
    gpu_pays="space:gpu_pays",
    recipes={},
    readers={},
    sheets=None,
    own_sheet=None,
)
