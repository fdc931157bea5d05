import platform
from importlib.metadata import distributions

import click

import gpu_sched
from gpu_sched.cli.shared import notice
from gpu_sched.core.errors import BackendError

PACKAGES = (
    "numpy",
    "numba",
    "llvmlite",
    "click",
    "python-calamine",
    "xlsxwriter",
    "ortools",
    "distributed",
    "cupy",
    "nvidia-cuda-nvrtc",
)


@click.command()
def doctor() -> None:
    """Show versions and the device, and check the kernels."""
    from gpu_sched.backends.cache import cache_folder
    from gpu_sched.devices import checked_gpu, open_backend

    click.echo(f"gpu-sched  {gpu_sched.__version__}, Python {platform.python_version()}, {platform.platform()}")
    installed = {f"{p.name} {p.version}" for p in distributions() if (p.name or "").lower().startswith(PACKAGES)}
    click.echo(f"packages   {', '.join(sorted(installed))}")
    click.echo(f"cache      {cache_folder() or 'none is writable, so every run compiles; set GPU_SCHED_CACHE'}")
    # `solve` compares the kernels' score with the checker's, and raises if they differ.
    gpu_sched.solve(gpu_sched.generate("steel-parallel", jobs=12), "ga", generations=2, backend="cpu", notify=notice)
    click.echo(f"CPU        {open_backend('cpu').describe()}; self-check passed against the plain checker")
    try:
        click.echo(f"CUDA       in use: {checked_gpu(notice).describe()}; self-check passed against the CPU")
    except BackendError as error:
        click.echo(f"CUDA       not in use: {error}")
