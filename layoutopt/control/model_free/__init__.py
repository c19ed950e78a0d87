"""Controllers that learn from measured power."""
