"""Files of arrays, with one module for each format."""
