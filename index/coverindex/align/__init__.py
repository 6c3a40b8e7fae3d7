"""Transposition, similarity matrices and local alignment."""
