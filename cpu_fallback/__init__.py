"""The numba twins of the CUDA kernels: the same files, names and results."""
