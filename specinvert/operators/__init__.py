"""Measurement models: linear maps from signals to coefficients."""
