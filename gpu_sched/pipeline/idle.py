"""A parameter that is given either acts, or the user is told that it does not."""

from gpu_sched.core.errors import InputError
from gpu_sched.pipeline.packing import Prepared


def report_idle(prepared: Prepared) -> None:
    """One at its usual value is passed over, and so are all the `parameters` of a result that are given back."""
    resolved, run = prepared.resolved, prepared.run
    name, values = resolved.spec.algorithm, resolved.parameters
    known = resolved.settings.parameters() | resolved.problem_settings.parameters()
    reasons = {key: reason for key, parameter in known.items() if (reason := parameter.idleness(values))}
    reasons |= resolved.algorithm.idle(resolved.settings, run) | resolved.problem.idle(name, values)
    is_repeat = resolved.spec.parameters.keys() == values.keys()
    for key in resolved.spec.parameters:
        usual = known[key].thesis if resolved.spec.preset and known[key].thesis is not None else known[key].default
        if key in reasons and not is_repeat and values[key] != usual:
            if known[key].strict:
                raise InputError(f"{name}: {key}: does nothing {reasons[key]}")
            if run.backend.notify:
                run.backend.notify(f"The parameter {key} of {name} does nothing {reasons[key]}.")
