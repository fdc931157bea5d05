"""The one place that knows CuPy from numba."""
