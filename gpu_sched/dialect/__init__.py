"""What numba code is written with: the kernels of `cpu_fallback`, and the compiled routines of the host."""
