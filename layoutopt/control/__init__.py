"""Farm controllers, and the plants that they act on."""
