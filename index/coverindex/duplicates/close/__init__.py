"""The close check: two files of one performance, compared sample for sample."""
