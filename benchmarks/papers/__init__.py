"""The five papers' experiments. `make reproduce` runs them and writes docs/papers.md."""
