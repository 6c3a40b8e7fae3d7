"""From a pair's own score to its confidence in a library."""
