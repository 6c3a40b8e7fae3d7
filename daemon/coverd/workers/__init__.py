"""The processes that decode audio, on this machine or on a cluster, which can also search."""
