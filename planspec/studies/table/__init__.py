"""Tables of results: `eval`, `project` and `solve`."""
