"""The tunables of the duplicate check.

"Tuned" values were set on the files of benchmarks/duplicates.py, which are also those of the
figures in the manual. "Chosen" ones are judgement: that benchmark ran with them, but no
search over them is on record. Frames are those of the fingerprint, 0.37 s.
"""

from coverindex.features.fingerprint import FRAME_SECONDS

# Levels, in dB under a track's loud passages. Chosen.
FAINT_DB = 20.0
BURIED_DB = 35.0  # codecs are careless with fainter frames
SILENT_DB = 40.0
INAUDIBLE_DB = 60.0  # a track's extent ends here
NOISE_FLOOR_DB = 15.0  # over the fingerprint's level 0, instead: 16-bit dither stays under it

# The search for the offset. Chosen.
MIN_CORRELATION = 0.45  # copies correlate above 0.6, and unrelated tracks near 0.1
MAX_OFFSETS = 6  # correlation peaks that are tried
CHANGE_FLOOR = 20.0  # squared band steps from which a frame counts fully; rounding gives about 6
MIN_SOUND_FRAMES = round(4 / FRAME_SECONDS)  # less sound proves nothing

# The residual. Chosen.
MASKED_DB = 20.0  # codecs are careless with bands this far under a frame's strongest
TOLERANCE_DB = 3.0  # a band may differ by this much and add nothing
MEDIAN_BANDS = 9  # bands in the local median from which a narrow difference stands out
EDGE_FRAMES = 2  # left out at a cut, where they hold sound from beyond it in one track only
PASSAGE_FRAMES = round(4.5 / FRAME_SECONDS)  # the residual must be small in each such stretch

# Limits on the residual in dB, as (at a steady gain, at COMPRESSED_SWING_DB or more). A compressor
# that works within a frame shifts the balance of its bands too. Tuned.
BROAD_LIMITS_DB = (0.3, 1.0)  # in the worst passage
NARROW_LIMITS_DB = (0.1, 0.28)  # in the worst passage
MEAN_NARROW_LIMITS_DB = (0.04, 0.12)  # over the whole overlap
# The gain's swing is its range from the 10th to the 90th percentile. Chosen.
STEADY_SWING_DB = 1.0
COMPRESSED_SWING_DB = 6.0

# What may lie outside the overlap, as the lesser of (frames, share of the track). Chosen.
MISSING_SOUND = (round(3 / FRAME_SECONDS), 0.1)
MISSING_FAINT_SOUND = (round(20 / FRAME_SECONDS), 0.25)  # trimming takes the tail of a fade
CROSSFADE = (round(15 / FRAME_SECONDS), 0.15)  # at each end of a song within a mix

# Copies whose inner silences differ in length are compared piece by piece. Chosen.
MAX_PIECES = 40  # runs of sound
SOUND_RATIO_LIMITS = (0.9, 1.1)  # of the two tracks' lengths of sound
