"""What a client does with timelines: fetching a stream, following it, and the formats."""
