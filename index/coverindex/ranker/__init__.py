"""The default ranker: a pair's own score, and its confidence with no library."""
