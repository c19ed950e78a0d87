"""Wind climates. `read.py` chooses the reader."""
