"""Whether the library needs a file that has newly arrived."""
