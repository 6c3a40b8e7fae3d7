"""What plays when in a long file or a stream. Start at `tracker`."""
