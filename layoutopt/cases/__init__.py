"""The built-in cases, as ordinary case files."""
