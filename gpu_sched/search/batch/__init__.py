"""What belongs to the batch problem alone."""
