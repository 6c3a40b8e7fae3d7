"""The tunables of the search for variants.

"Tuned" values were set on the files of benchmarks/variants.py with seeds 0 and 1, and on generated
songs. "Chosen" ones are judgement. Frames are those of the fingerprint, 0.37 s.
"""

from coverindex.features.fingerprint import FRAME_SECONDS

# Likeness is a mean cosine between changes of the spectrum. Copies reach 0.7, and most covers 0.15.
CHANGE_FLOOR = 10.0  # A change of so many squared dB counts fully. Chosen.
MIN_PROBE_LIKENESS = 0.55  # The second best probe must reach this at its best place. Tuned.
MIN_LIKENESS = 0.5  # The median block must reach this, once aligned. Tuned.

# The search for the speed. Chosen.
PROBES = 6  # So many stretches of one track are looked for in the other.
PROBE_FRAMES = 16  # A probe is so short that its speed may be out by 3%.
NEARBY_FRAMES = round(300 / FRAME_SECONDS)  # These are searched each way from the ranker's path.
SLOPE_ROWS = 32  # The slope of the ranker's path is taken over so many rows, which are 15 s.
SLOPE_SPREAD = 0.05  # A slope that differs from the median by a larger share is a detour.
FURTHEST_RATIO = 2.0  # No variant is more times as fast or as slow.
PLAIN_SHIFT_BANDS = 0.7  # From this change of pitch, probes tell tape from a time stretch.
SETTLED_RATIO = 0.003  # A guess at the speed that was out by a larger share is aligned again.

# The alignment. Costs are in the likeness of one block. Chosen.
BLOCK_FRAMES = 8
SLIDE_COST = 0.05  # A slide is half a frame.
CUT_COST = 0.8
SKIP_COST = 0.4  # A path that can only jump ahead is less easily led astray.
DRIFT_BLOCKS = 11  # The speed of a tape is taken to be steady for so many blocks, which are 33 s.
MAX_SCORES = 5_000_000  # Blocks times lags: a section may move 2 minutes in a track of three hours.
MIN_DRIFT_FRAMES = 0.3  # Tracks that drift less over their longest section have the same speed.

# The residual, in dB for the mean band. Pairs of limits are for (bands that coincide, bands that
# each straddle two of the other track), since less can show in the second case. Tuned.
TOLERANCE_DB = 2.0  # A band may exceed its bound by this much and add nothing.
TYPICAL_LIMITS_DB = (0.08, 0.03)  # The median frame must stay under this.
FRAME_LIMITS_DB = (0.2, 0.045)  # A frame above this differs.
WORD_LIMITS_DB = (0.45, 0.3)  # A frame above this holds another word.
MUTED_DB = 2.5  # A deeper dip in the gain is a muted word. One of 0.3 s gives 2.8 dB.
MUTED_DEVIATIONS = 10.0  # A dip must also be so many median deviations, for compressors dip too.
ABRUPT_DB = 3.0  # No word is claimed where both levels step so far from frame to frame.
WORD_DEPTH_DB = 15.0  # No word is claimed in frames so far under the loud passages.

# What may differ. More than this is another voice, or other music. Chosen.
LONGEST_WORDS_FRAMES = round(3.3 / FRAME_SECONDS)  # Frames lengthen a word by about 1 s.
PASSAGE_WORDS = (round(10 / FRAME_SECONDS), 0.5)  # In so many frames, this share may differ.
TRACK_WORDS = 0.25  # This share of the whole edit may differ.
GAIN_FRAMES = 2 * LONGEST_WORDS_FRAMES + 1  # No word moves the median gain of so many frames.
SPLICE_FRAMES = 4  # These are not judged on each side of a cut, which may be a crossfade.

# What must be shared. Less is a jingle, a sample, or a song within a mix. Chosen.
MIN_SHARED_FRAMES = round(15 / FRAME_SECONDS)
MIN_SOURCE_SHARE = 1 / 3  # A single may have under half of the sound of the long version.
MAX_REPEATED_SHARE = 0.25  # This share of an edit may use a part of the source again.
