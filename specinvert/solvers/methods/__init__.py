"""One module for each method, in the notation of docs/solvers.md.

A is the transform and A+ its least-squares inverse; PC = A A+ projects on consistent
spectrograms, and PM on those with the target's magnitudes.
"""
