"""The tunables of the search for variants.

"Tuned" values were set on the files of benchmarks/variants.py with seeds 0 and 1, and on generated
songs. "Chosen" ones are judgement. Frames are those of the fingerprint, 0.37 s.
"""

from coverindex.features.fingerprint import FRAME_SECONDS

# Likeness is a mean cosine between changes of the spectrum. Copies reach 0.7, and most covers 0.15.
CHANGE_FLOOR = 10.0  # squared dB from which a frame counts fully; chosen
MIN_PROBE_LIKENESS = 0.55  # of the second best probe at its best place; tuned
MIN_LIKENESS = 0.5  # of the median block, once aligned; tuned

# The search for the speed. Chosen.
PROBES = 6  # stretches of one track that are looked for in the other
PROBE_FRAMES = 16  # so short that the speed may be out by 3%
NEARBY_FRAMES = round(300 / FRAME_SECONDS)  # searched each way from the ranker's alignment
SLOPE_ROWS = 32  # of the ranker's path, 15 s, over which its slope is taken
SLOPE_SPREAD = 0.05  # share by which a slope may differ from the median; more is a detour
FURTHEST_RATIO = 2.0  # of two speeds
PLAIN_SHIFT_BANDS = 0.7  # from this change of pitch, probes tell tape from a time stretch
SETTLED_RATIO = 0.003  # share; a speed that was out by more is aligned again

# The alignment. Costs are in the likeness of one block. Chosen.
BLOCK_FRAMES = 8
SLIDE_COST = 0.05  # for half a frame
CUT_COST = 0.8
DRIFT_BLOCKS = 11  # 33 s, over which the speed of a tape is taken to be steady
MAX_SCORES = 5_000_000  # blocks times lags; sections may move 2 minutes in a track of three hours

# The residual, in dB for the mean band. Pairs of limits are for (bands that coincide, bands that
# each straddle two of the other track), since less can show in the second case. Tuned.
TOLERANCE_DB = 2.0  # a band may exceed its bound by this much and add nothing
SLIVER = 0.2  # share; a band that overlaps another by this much may hold all its power there
TYPICAL_LIMITS_DB = (0.08, 0.03)  # in the median frame
FRAME_LIMITS_DB = (0.2, 0.045)  # a frame above this differs
WORD_LIMITS_DB = (0.45, 0.3)  # a frame above this holds another word
MUTED_DB = 2.5  # a dip in the gain that is a muted word; one of 0.3 s gives 2.8 dB
ABRUPT_DB = 3.0  # a step in both levels, from frame to frame, at which no word is claimed
WORD_DEPTH_DB = 15.0  # under the loud passages; in fainter frames no word is claimed
MUTED_DEVIATIONS = 10.0  # median deviations of the gain as well, since a compressor moves it too

# What may differ. More than this is another voice, or other music. Chosen.
LONGEST_WORDS_FRAMES = round(3.3 / FRAME_SECONDS)  # in a row; frames blur a word by about 1 s
PASSAGE_WORDS = (round(10 / FRAME_SECONDS), 0.5)  # (frames, share of them)
TRACK_WORDS = 0.25  # share of the edit
GAIN_FRAMES = 2 * LONGEST_WORDS_FRAMES + 1  # the median gain of these is the usual one
SPLICE_FRAMES = 4  # not judged each side of a cut, where the two may be crossfaded

# What must be shared. Less is a jingle, a sample, or a song within a mix. Chosen.
MIN_SHARED_FRAMES = round(15 / FRAME_SECONDS)
MIN_SOURCE_SHARE = 1 / 3  # of the source's sound; a single may be under half of the long version
MAX_REPEATED_SHARE = 0.25  # of the edit's sound, which may use a part of the source again

MIN_DRIFT_FRAMES = 0.3  # over the longest section; less is the same speed. Chosen.
