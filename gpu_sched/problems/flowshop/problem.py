"""Permutation flow shops. Their files, checker and exact models are those of job shops."""

from dataclasses import replace

from gpu_sched.problems.jobshop.instance import is_flow_shop
from gpu_sched.problems.jobshop.problem import PROBLEM as JOB_SHOP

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
)
