import click

KINDS = ("sequencing", "jobshop", "batch", "permutation")


@click.command("compile")
@click.argument("kinds", nargs=-1, type=click.Choice(KINDS), metavar="[KIND]...")
def compile_kernels(kinds: tuple[str, ...]) -> None:
    """Fill the cache of kernels, as for a container image.

    No later run on the CPU waits for the compiler. KIND is sequencing, jobshop, batch or permutation; by default all.
    """
    from gpu_sched.backends.cache import cache_folder
    from gpu_sched.backends.cpu_compiler import fill_cache
    from gpu_sched.core.errors import BackendError
    from gpu_sched.problems.catalogue import PROBLEMS

    if not (folder := cache_folder()):
        raise BackendError("no folder for the cache can be written to; set GPU_SCHED_CACHE")
    folders = [problem.name for problem in PROBLEMS.values() if problem.instance.kind in (kinds or KINDS)]
    click.echo(f"{fill_cache(folders)} builds are in {folder}")
