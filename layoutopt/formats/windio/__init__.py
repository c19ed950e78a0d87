"""windIO plant files, read and written."""
