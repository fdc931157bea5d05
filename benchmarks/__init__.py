"""Measurements of speed and quality. CONTRIBUTING.md lists the commands."""

import os

os.environ.setdefault("GPU_SCHED_COMPILE", "wait")  # so that no run is timed on a general build
