"""Front ends: the way from a signal to the values that a program stores, and back.

Everything here works on the typed specs of `specs.py`. It guesses nothing and says nothing.
"""
