"""What the server and its clients agree on: framings, methods, limits and types."""
