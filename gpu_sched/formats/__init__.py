"""Reading instances and schedules, and writing instances and results."""
