"""The presets of `--costs`."""
