"""Finding settings that nobody gave: `inspect`, `match`, and the advice after an error."""
