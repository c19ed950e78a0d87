"""What a run shows as pictures."""
