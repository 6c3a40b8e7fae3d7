"""The socket: its framings, its table of methods, its connections and their limits."""
