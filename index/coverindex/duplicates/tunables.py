"""The tunables of the duplicate check.

"Tuned" values were set on the files of benchmarks/duplicates.py, which are also those of the
figures in the manual. "Chosen" ones are judgement: that benchmark ran with them, but no
search over them is on record. Frames are those of the fingerprint, 0.37 s.
"""

from coverindex.features.fingerprint import FRAME_SECONDS

# Levels, in dB under a track's loud passages. Chosen.
FAINT_DB = 20.0
BURIED_DB = 35.0  # Codecs are careless with fainter frames.
SILENT_DB = 40.0
INAUDIBLE_DB = 60.0  # A track begins and ends at this level.
NOISE_FLOOR_DB = 15.0  # This counts up from the fingerprint's level 0. 16-bit dither is fainter.

# The search for the offset. Chosen.
MIN_CORRELATION = 0.45  # Copies correlate above 0.6, and unrelated tracks near 0.1.
MAX_OFFSETS = 6  # So many peaks of the correlation are tried.
CHANGE_FLOOR = 20.0  # A change of so many squared band steps counts fully. Rounding gives about 6.
MIN_SOUND_FRAMES = round(4 / FRAME_SECONDS)  # Less sound proves nothing.

# The residual, of duplicates and of variants. Chosen.
MASKED_DB = 20.0  # Codecs are careless with bands this far under a frame's strongest.
SLIVER = 0.2  # A band that overlaps another by this share may hold all its power there.
EDGE_FRAMES = 2  # These are left out at a cut, where one track holds sound from beyond it.

# Limits on a duplicate's residual. Chosen.
TOLERANCE_DB = 3.0  # A band may differ by this much and add nothing.
MEDIAN_BANDS = 9  # A narrow difference stands out from the median of so many bands.
PASSAGE_FRAMES = round(4.5 / FRAME_SECONDS)  # The residual must be small in each such stretch.
SWINGS_DB = (1.0, 6.0)  # A steady and a compressed gain span this, from percentile 10 to 90.
# Limits in dB for the mean band, at each of SWINGS_DB. A compressor that works within a frame
# shifts the balance of its bands too. The first two hold in every passage. Tuned.
BROAD_LIMITS_DB = (0.3, 1.0)
NARROW_LIMITS_DB = (0.1, 0.28)
MEAN_NARROW_LIMITS_DB = (0.04, 0.12)

# What may lie outside the overlap, as the lesser of (frames, share of the track). Chosen.
MISSING_SOUND = (round(3 / FRAME_SECONDS), 0.1)
MISSING_FAINT_SOUND = (round(20 / FRAME_SECONDS), 0.25)  # Trimming takes the tail of a fade.
CROSSFADE = (round(15 / FRAME_SECONDS), 0.15)  # A mix may blend each end of a song with another.

# Copies whose inner silences differ in length are compared one run of sound at a time. Chosen.
MAX_PIECES = 40
SOUND_RATIO_LIMITS = (0.9, 1.1)  # These bound the ratio of the two tracks' lengths of sound.

# Damaged copies. Tuned on every sixth track.
SUSPECT_CORRELATION = 0.15  # A channel that cancels the other can leave a correlation of 0.2.
SUSPECT_PROBE_LIKENESS = 0.5  # A copy with holes can fall to 0.55.
SUSPECT_SOUND_RATIO = 0.8  # Damage alters how much of a track counts as sound.
LIMITED_SENSITIVITY = 0.4  # The limiter's own distortion masks some of any other sound.
DEAD_DB = 20.0  # A channel this far under the other may hold only hum and crosstalk. Chosen.
