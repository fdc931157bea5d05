"""`vns` with the neighbourhoods of the batch thesis."""

from dataclasses import dataclass

from gpu_sched.search.neighbourhoods import moves_setting
from gpu_sched.search.vns import Vns, VnsSettings


@dataclass(frozen=True)
class BatchVnsSettings(VnsSettings):
    moves: str = moves_setting(thesis="1,2,3,4,6")


class BatchVns(Vns):
    settings_class = BatchVnsSettings
