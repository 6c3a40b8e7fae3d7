"""The key-invariant index of short segments that picks candidates for the ranker."""
