"""A problem that a user defines by the cost of an order."""
