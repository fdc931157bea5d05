"""The methods of the three sequencing theses."""
