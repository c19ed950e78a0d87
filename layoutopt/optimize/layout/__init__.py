"""Searches that move turbines."""
