"""The live progress line, on standard error."""

import shutil
import sys
from typing import TYPE_CHECKING

import click

from gpu_sched.cli.shared import listed, notice

if TYPE_CHECKING:
    from gpu_sched.core.result import Progress


class ProgressLine:
    """Redraws one line on a terminal. A log gets a new line, less and less often."""

    def __init__(self, quiet: bool) -> None:
        """A `quiet` one shows nothing but warnings."""
        self._quiet = quiet
        self._live = sys.stderr.isatty()
        self._next_at = 0.0
        self._drawn = 0
        self.notices: list[str] = []

    def __call__(self, progress: "Progress") -> None:
        if progress.seconds < self._next_at:
            return
        self._next_at = progress.seconds + (0.1 if self._live else max(1.0, progress.seconds / 10))
        best = listed(progress.objective) + ("" if progress.feasible else " (infeasible)")
        line = f"{progress.seconds:6.1f} s  best {best}  generation {progress.generation:,}"
        line += f"  {progress.evaluations:,} evaluations"
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            click.echo(f"\r{line:<{self._drawn}}", err=True, nl=False)
            self._drawn = len(line)
        else:
            click.echo(line, err=True)

    def notify(self, message: str) -> None:
        self.clear()
        self.notices += [] if message.startswith("Compiling") else [message]  # which is over when they are read
        notice(message, self._quiet)

    def clear(self) -> None:
        if self._drawn:
            click.echo(f"\r{'':<{self._drawn}}\r", err=True, nl=False)
            self._drawn = 0
