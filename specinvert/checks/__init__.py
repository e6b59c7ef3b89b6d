"""What is said about an input or a result. Checks return notes, and print nothing."""
