"""The methods of the job shop thesis."""
