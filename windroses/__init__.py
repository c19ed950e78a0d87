"""Built-in wind roses, installed as `layoutopt.windroses`."""
