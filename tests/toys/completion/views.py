from dataclasses import dataclass
from typing import NamedTuple

from gpu_sched.core.layouts import Tables, Times, length


@dataclass(frozen=True)
class CompletionData(Tables):
    jobs: int
    duration: Times


class Workspace(NamedTuple):
    end: Times = length(lambda data: data.jobs + 1)
