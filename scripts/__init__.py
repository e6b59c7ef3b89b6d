"""Generators of the files that follow from the declared settings. `make generate` runs them."""
