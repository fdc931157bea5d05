"""A hybrid flow shop and the memory of `job_orders.py`.

A stamp is a time with a job's number in its last bits, so that sorting stamps sorts jobs by their times.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Doubles, Ints, Tables, length
from gpu_sched.core.views import VECTOR


@dataclass(frozen=True)
class StagedShop(Tables):
    jobs: int
    stages: int
    machines: int
    machines_from: Ints  # [stage]
    stamps: Ints  # [stage, job], of the durations
    job_bits: int
    time_mask: Ints  # one number
    softness: float  # a stage whose span is so much shorter counts 1/e times as much


class Annealer(NamedTuple):
    order: Ints
    cost: Doubles
    best: Ints
    makespan: Doubles  # of `best`


class Trials(NamedTuple):
    orders: Ints = length(lambda shop: VECTOR * shop.jobs)  # [position, lane]
    queue: Ints = length(lambda shop: VECTOR * (shop.machines + shop.jobs))  # stamps, with room before them
    free: Ints = length(lambda shop: 2 * VECTOR * shop.machines)  # [half, machine, lane], rising within a stage
    kept: Ints = length(lambda shop: 2 * VECTOR * shop.machines)  # the same for the annealer's order, in all lanes
    total: Ints = length(lambda shop: VECTOR * shop.stages)  # [stage, lane], of its machines' spans
    longest: Ints = length(lambda shop: VECTOR * shop.stages)
