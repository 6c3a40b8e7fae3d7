"""Whether two tracks hold the same performance, judged by their fingerprints."""
