"""The library as songs, each with one file for each of its performances."""
