"""Kernels for the job shop problem."""
