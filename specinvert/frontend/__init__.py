"""From stored values to an observation and back, under settings that are all known."""
