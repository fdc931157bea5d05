"""The parameters that every algorithm takes on a batch instance."""

from dataclasses import dataclass

from gpu_sched.core.settings import Settings, setting


@dataclass(frozen=True)
class BatchSettings(Settings):
    """Decoding, the archive and NSTB."""

    widen: bool = setting(False, "a job alone in its batch takes its largest share", thesis=True)
    decodes: int = setting(0, "draws of modes for one key vector; 0 gives modes keys of their own", thesis=5, most=1000)
    fewest_batches: int = setting(0, "tabu and vns discard neighbours with fewer batches", thesis=2, most=1000)
    archive_size: int = setting(100, "the most trade-offs kept", least=1, most=10_000)
    archive_ties: bool = setting(False, "keep different schedules of equal profit and duration", thesis=True)
    nstb: bool = setting(True, "after the search, stagger starts and insert jobs by NSTB")
    nstb_share: float = setting(0.1, "NSTB's share of a time limit", thesis=0.4, most=1)
    nstb_iterations: int = setting(10, "its iterations when the search did not end on the time limit")
    nstb_tries: int = setting(5, "tries of each of its procedures in an iteration", least=1)
    nstb_focus: int = setting(5, "it works on so many of the most profitable schedules; 0 for all", thesis=0)
