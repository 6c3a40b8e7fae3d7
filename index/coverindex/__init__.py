"""Audio in, matches out."""
