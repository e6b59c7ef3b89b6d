"""From an array and the requested settings to a clip that can be solved."""
