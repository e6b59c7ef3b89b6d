"""One inversion, arrays in and out: its segments, its history and its figures."""
