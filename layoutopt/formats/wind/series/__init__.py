"""Time series of the wind."""
