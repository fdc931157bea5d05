"""Runs the real CUDA backend and the real `.cu` sources without a GPU."""
