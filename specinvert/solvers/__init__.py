"""The registry, the driver and one module for each method."""
