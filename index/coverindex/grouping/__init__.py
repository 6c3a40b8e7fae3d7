"""Which recordings belong together. `graph` finds the edges, and `stages` groups by them."""
