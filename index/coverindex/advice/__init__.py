"""Which file of each group of duplicates stays. Start at `stages`."""
