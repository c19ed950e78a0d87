"""Built-in turbines, installed as `layoutopt.turbines`."""
