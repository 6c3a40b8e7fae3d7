"""The coverd service."""
