"""Where the two twins of a kernel are."""

from importlib.util import find_spec


def full_name(name: str, root: str) -> str:
    """`root` is "kernels" or "cpu_fallback". A name that they lack is a full one already."""
    is_relative = find_spec(f"gpu_sched.cpu_fallback.{name.partition('.')[0]}")
    return f"gpu_sched.{root}.{name}" if is_relative else name
