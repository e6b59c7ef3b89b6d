"""Spectrograms as pictures, and screenshots of plots."""
