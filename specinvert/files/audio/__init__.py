"""Audio files: reading any that people have, and writing ours."""
