"""Kernels for permutation flow shops."""
