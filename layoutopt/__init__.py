"""Design a wind farm's turbine positions and yaw angles together."""
