"""Takes up a saved state whose schedules may now be scored otherwise, as when a rule has been corrected."""

import numpy as np

from gpu_sched.pipeline.packing import Prepared
from gpu_sched.search.state import State


def rescored(prepared: Prepared, saved: State) -> State:
    """If the best schedule's score has changed, it and the counters are kept, and the algorithm begins anew."""
    run, own = prepared.run, saved["run"]
    solution, stored = own["best_solution"], own["best_score"]
    prepared.post_processor.require_same_scores(solution, stored)
    (score,) = run.space.scored(solution[None])[1]
    if np.allclose(score, stored, rtol=1e-9, atol=0):
        return saved
    *earlier, latest = own["history"]
    history = [*earlier, latest | {"objective": run.objective(score), "feasible": not score[0]}]
    return {"run": own | {"best_score": score, "bounds": run.bounds, "history": history}, "algorithm": None}
