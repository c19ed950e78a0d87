"""Turbine files. `read.py` chooses the reader."""
