"""From pairwise matches to groups: `copies` of one recording, then `songs` across recordings."""
