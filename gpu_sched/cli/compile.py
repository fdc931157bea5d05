from contextlib import closing

import click

from gpu_sched.cli.shared import backend_option, notice

KINDS = ("sequencing", "jobshop", "batch", "permutation")


@click.command("compile")
@click.argument("kinds", nargs=-1, type=click.Choice(KINDS), metavar="[KIND]...")
@backend_option
def compile_kernels(kinds: tuple[str, ...], backend: str) -> None:
    """Fill the cache of kernels, as for a container image.

    Later runs start without compiling, on the CPU or on a card like this machine's, but for a cost function of your
    own. KIND is sequencing, jobshop, batch or permutation; by default all.
    """
    from gpu_sched.backends.cache import cache_folder
    from gpu_sched.backends.compiling import by_default
    from gpu_sched.backends.cpu_compiler import fill_cache
    from gpu_sched.backends.cuda import CudaBackend
    from gpu_sched.core.errors import BackendError
    from gpu_sched.pipeline.devices import open_backend
    from gpu_sched.problems.catalogue import PROBLEMS

    if not (folder := cache_folder()):
        raise BackendError("no folder for the cache can be written to; set GPU_SCHED_CACHE")
    folders = [problem.name for problem in PROBLEMS.values() if problem.instance.kind in (kinds or KINDS)]
    # Opening a card makes the builds of its self-check.
    with by_default("general"), closing(open_backend(backend, 1, notice)) as device:
        click.echo(f"{fill_cache(folders)} builds are in {folder}")
        if isinstance(device, CudaBackend):
            click.echo(f"{device.fill_cache(folders)} more are for {device.describe()}")
