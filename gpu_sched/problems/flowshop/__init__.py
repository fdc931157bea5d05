"""Job shops with `same_order`, whose solution is one order of the jobs."""
