"""The alignments that only the papers' methods use."""
