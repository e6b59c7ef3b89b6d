"""The settings: their kinds of value, their declarations, presets, and the one merge."""
