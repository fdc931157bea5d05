"""Exact methods for sequencing."""
