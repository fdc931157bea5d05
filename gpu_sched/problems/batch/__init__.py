"""Selecting jobs that share one machine, with durations and profits that depend on the time."""
