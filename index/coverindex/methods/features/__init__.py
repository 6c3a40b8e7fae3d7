"""Features that only some methods need. They are computed from the audio on first use."""
