"""Kernels for the sequencing problem."""
