"""Whether two tracks hold the same recording, judged by their fingerprints."""
