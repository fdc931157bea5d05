"""A toy problem, added as docs/architecture.md says: the least total completion time on one machine."""
