"""The close check: two files of one recording, compared sample for sample."""
