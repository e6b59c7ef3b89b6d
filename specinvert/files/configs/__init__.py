"""Files of settings: our own, and those of other projects."""
