"""A design's own yaw table, run through real yaw drives."""
