"""Goes on from an old plan of sequencing or of a job shop."""
