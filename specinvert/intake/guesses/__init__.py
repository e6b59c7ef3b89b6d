"""The few guesses that a run makes. docs/guesses.md lists them."""
