"""Farm controllers. `run` is the entry; each paper has a package, and all act on those of `plant`."""
