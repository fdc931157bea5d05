"""What every layer shares: errors, numbers, schedules, results and the protocols."""
