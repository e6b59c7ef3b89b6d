"""Writing files so that none is half-written and none of the user's is lost."""
