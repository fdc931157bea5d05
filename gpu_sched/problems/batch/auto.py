"""`auto` for batch selection: the memetic search on `local_search.py`."""

from typing import ClassVar

from gpu_sched.search.memetic import Memetic


class Auto(Memetic):
    problem_defaults: ClassVar = {"nstb_share": 0.01}  # its schedules are timed freely already
