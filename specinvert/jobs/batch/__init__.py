"""Many files: listing them, running each, and sharing them among processes or machines."""
