from gpu_sched import solve


def prove(instance, algorithm, preset=None, **parameters):
    """Without a heuristic start unless asked, so that the method itself must find the optimum."""
    parameters = {"warm": False, **parameters}
    return solve(instance, algorithm, generations=10**6, backend="cpu", preset=preset, parameters=parameters)


def assert_proves(result, optimum, case=None):
    if optimum is None:
        assert result.status == "infeasible", case
    else:
        assert (result.status, result.objective, result.bound, result.gap) == ("optimal", optimum, optimum[0], 0), case
