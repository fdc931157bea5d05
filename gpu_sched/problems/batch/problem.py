"""Batch selection. Its kernels are in `kernels/` and `cpu_fallback/batch`."""

from gpu_sched.problems.batch.checker import check
from gpu_sched.problems.batch.freezing import FrozenBatch
from gpu_sched.problems.batch.generators import BatchCase
from gpu_sched.problems.batch.instance import Batch
from gpu_sched.problems.batch.settings import BatchSettings, idle, published
from gpu_sched.problems.problem import Problem

PROBLEM = Problem(
    package=__package__,
    instance=Batch,
    check=check,
    space="space:BatchSpace",
    settings=BatchSettings,
    published=published,
    idle=idle,
    algorithms={
        "auto": "auto:Auto",
        "vns": "vns:BatchVns",
        "acs": "colony_system:ColonySystem",
        "hyper": "hyper:HyperHeuristic",
        "mip": "mip:Mip",
    },
    post_processor="post_processing:BatchPostProcessor",
    freeze=FrozenBatch,
    maximises=True,
    gpu_pays="space:gpu_pays",
    recipes={"batch": BatchCase},
    sheets="sheets",
    own_sheet="profits",
)
