"""Exact methods for job shops."""
