"""From samples to features: spectrum, then HPCP, chroma and fingerprint."""
