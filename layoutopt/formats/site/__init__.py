"""Boundaries, exclusions, layouts and coordinate systems. `read.py` chooses the reader."""
