"""Costs, depths, substations and cables, read and written."""
