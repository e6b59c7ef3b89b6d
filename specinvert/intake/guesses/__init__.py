"""The few guesses that a run makes. docs/guesses.md lists them.

Each returns its input unchanged where the settings leave nothing to guess. One that has something
to say adds it to the list of `notes` that it is given.
"""
