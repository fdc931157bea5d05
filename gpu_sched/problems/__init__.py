"""The scheduling problems: for each, its instance, checker, generators and search space."""
