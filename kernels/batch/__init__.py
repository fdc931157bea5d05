"""Kernels for the batch selection problem."""
