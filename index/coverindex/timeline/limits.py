"""What a stream may be. This module needs only the standard library."""

#: Samples a second, in each channel.
RATES = range(8_000, 192_001)
CHANNELS = range(1, 9)
