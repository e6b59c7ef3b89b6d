"""Drop-in replacements for librosa's functions."""
