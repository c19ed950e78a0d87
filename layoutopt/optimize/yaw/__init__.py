"""Searches for the yaw table of a layout."""
