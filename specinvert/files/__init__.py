"""Reading and writing: audio, arrays, configs, run records and logs."""
