"""Text, tables, YAML and JSON, which lie under all the readers."""
