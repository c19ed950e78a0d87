"""Where and how jobs run: threads or a cluster, checkpoints, random numbers."""
