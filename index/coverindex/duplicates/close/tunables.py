"""The tunables of the close check.

"Tuned" values were set on cuts of a fifth of the tracks of benchmarks/advice.py. The others are
judgement. Levels are in dB, and powers are mean squares with full scale at 1.
"""

# Reading and aligning.
HIGHEST_RATE = 48_000  # the pair is compared at the lower of its rates, and at most at this
BLOCK_SECONDS = 10.0  # compared at once, which bounds the memory
OPENING_SECONDS = 25.0  # searched for the first offset; a duplicate may lack 20 s of a fade
LONGEST_SKIP_SECONDS = 2.5  # searched either way when the offset is lost
SILENT_POWER = 1e-7  # -70 dB
AUDIBLE_POWER = 1e-6  # -60 dB: fainter sound that one file lacks is no loss
MOST_LOST_BLOCKS = 3  # in a row, after which the search for an offset is given up
DRIFT_SAMPLES = 64  # smaller steps of the offset, if there are several, are a drifting clock
DRIFTING_DB = 9.0  # and so are any skips, if the difference is less far under the music
MOST_EXCERPTS = 48  # in which the frames of the two codecs are looked for; at least half are kept

# One file's spectrum.
SPECTRUM_STEP_HZ = 250
SPECTRUM_TOP_HZ = 48_000
EMPTY_DB = -108.0  # in one step; the rounding of 16 bits leaves -120, and its dither -115
CLIFF_DB = 18.0  # a fall within 1 kHz that no instrument makes
STEADY_DB = 1.5  # a step whose level varies less than this holds noise, and no music
LACKING_DB = 12.0  # a file lacks a step if it is this far under the other there
DEAD_CHANNEL_DB = 40.0  # under the loudest channel
FAINT_CHANNEL_DB = 30.0  # and from here, codecs do not keep its level
SAME_CHANNEL_DB = 45.0  # what is left of a channel when another is taken out of it
SPATIAL_DB = 15.0  # the same, which the noise of a codec does not reach

# Faults, in frames of 512 samples that overlap by half. Tuned.
FRAME = 512
BAND_EDGES_HZ = (40, 215, 390, 650, 1000, 1500, 2200, 3100, 4300, 5900, 8000, 10_500, 13_500)
MASKED_DB = 48.0  # codecs are careless with bands this far under the whole frame
CLICK_DB = 7.0  # over the other file, in CLICK_BANDS bands
CLICK_BANDS = 3
DROPOUT_DB = 14.0  # under the other file
# A share is the power of the difference over that of both files: 0 if they agree, 1 if unrelated.
BURST_LIMITS = (0.35, 15.0)  # the least share in a frame, and times the usual one
BURST_BANDS = 5
# A changed syllable passes both limits, as (least, times the usual), in two bands.
CHANGE_LIMITS = ((0.03, 7.5), (0.85, 5.6))  # on the share, and on the difference in level
GROSS_CHANGE = 0.65  # a share that no codec leaves
LISTED_FAULTS = 20

# Values of `capacity.fit`. Against its own input, a file has 0.9 to 1.1 nine times in ten. Tuned.
POOR_FIT = 0.55  # less shows that something else came between the two
TRACED_FIT = 0.7  # of both, from which traces count; copies of one source in two codecs reach 0.65
SOURCE_FIT = 1.25  # from here, the other was probably made from it
