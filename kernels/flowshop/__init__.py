"""CUDA sources for permutation flow shops."""
