"""The public layouts of job shops. Jobs and machines are named "1", "2", ..., wherever a file begins to count."""
