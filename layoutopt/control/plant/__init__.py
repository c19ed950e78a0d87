"""The simulated farms that controllers act on."""
