"""Variants: one performance at another speed, edited or remixed."""
