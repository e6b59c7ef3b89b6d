"""The sweep, in NumPy and compiled, and the integration step of PGHI."""
