"""Kernels for a permutation problem that a user defines."""
