"""Ordering jobs on one machine or on parallel machines."""
