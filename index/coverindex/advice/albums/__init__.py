"""The copies of albums, which stay or go whole."""
