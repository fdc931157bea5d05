"""Islands, and the workers that run them or the runs of an experiment."""
