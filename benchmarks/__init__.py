"""Measurements of speed and quality. docs/benchmarks.md has the commands and the figures."""

import os

os.environ.setdefault("GPU_SCHED_COMPILE", "wait")  # so that no run is timed on a general build
