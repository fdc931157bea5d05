"""The condition under which a result's proof or bound holds."""

from gpu_sched.core.result import Result


def proviso(result: Result) -> str | None:
    if not result.timing or not (result.status in ("optimal", "infeasible") or result.gap):
        return None
    waiting_may_pay = result.timing == "earliest" and "earliness" in result.terms
    advice = " only: waiting may cost less, which the timing 'best' allows" * waiting_may_pay
    return f"holds under the timing {result.timing!r}{advice}"
