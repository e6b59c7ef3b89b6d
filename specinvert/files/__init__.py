"""Reading and writing files. `sources.read_source` reads any input."""
