"""What the windIO readers and the export have in common; each of those is a `windio.py` by its subject."""
