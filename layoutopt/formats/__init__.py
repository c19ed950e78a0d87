"""Every file that is read or written. Each package imports only from those before it.

- `parsing` and `windio` turn files into tables and mappings.
- `turbine`, `wind` and `site` each choose a reader in their `read`.
- `case` makes a case in `load`: a reader fills a `draft`, flags replace its parts, and `build` ends it.
- `results` and `control` write a result into a folder.
"""
