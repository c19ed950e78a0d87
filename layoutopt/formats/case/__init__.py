"""A case from files and flags. `load.py` is the way in."""
