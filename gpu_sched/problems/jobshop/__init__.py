"""Job shops with flexible maintenance, with buffers or blocking."""
