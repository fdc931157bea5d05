"""The `gpu-sched` command. Each subcommand imports what it needs when it runs, so `--help` is instant."""

import atexit
import gc
from traceback import format_exc
from typing import Any

import click

from gpu_sched.cli.algorithms import algorithms
from gpu_sched.cli.check import check
from gpu_sched.cli.compare import compare
from gpu_sched.cli.compile import compile_kernels
from gpu_sched.cli.convert import convert
from gpu_sched.cli.doctor import doctor
from gpu_sched.cli.generate import generate
from gpu_sched.cli.shared import BAD_INPUT, FAULT, INTERRUPTED
from gpu_sched.cli.solve import solve
from gpu_sched.cli.streams import tolerant_streams
from gpu_sched.cli.template import template
from gpu_sched.core.errors import GpuSchedError
from gpu_sched.core.version import VERSION


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        gc.set_threshold(50_000)  # collecting while the modules load costs a tenth of the start
        atexit.register(gc.freeze)  # and so does collecting them at the end
        with tolerant_streams() as output:
            try:
                return super().main(*args, **options)
            except SystemExit as ending:
                if output.error and not ending.code:
                    click.echo(f"Error: standard output cannot be written: {output.error.strerror}", err=True)
                    raise SystemExit(BAD_INPUT) from None
                raise

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except GpuSchedError as error:
            click.echo(f"Error: {error}", err=True)
            context.exit(BAD_INPUT)
        except MemoryError:
            click.echo("Error: out of memory; try a smaller population or instance", err=True)
            context.exit(BAD_INPUT)
        except KeyboardInterrupt:
            context.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception:  # Python's own status would mean that there is no feasible schedule
            click.echo(f"{format_exc()}Error: this is a fault in gpu-sched; please report it", err=True)
            context.exit(FAULT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="gpu-sched")
def main() -> None:
    """Machine scheduling by population metaheuristics, on a GPU or on all CPU cores."""


for command in (solve, check, template, generate, convert, compare, algorithms, compile_kernels, doctor):
    main.add_command(command)
