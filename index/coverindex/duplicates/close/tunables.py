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

# What the findings mean. Where there are two values, the second is for a pair with a rough file.
FAIR_CAPACITY = 27_000  # bits a second and channel, under which a file is rough: MP3 at 100 kbit/s
EQUAL_RATES = 0.05  # capacities closer than this part count as equal
UNEQUAL_RATES = 1.3  # and from this ratio, as far apart
MISSING_SECONDS = 0.12  # codecs trim or add up to two of their frames
CUT_SECONDS = 2.0  # a file that lacks more is not kept, whatever its quality
WORD_SECONDS = (0.25, 2.5)  # a shorter fault is a glitch, and a longer one an edit
CODEC_SLIPS = (3, 0.025)  # an encoder itself may leave so many glitches of so many seconds
PRE_ECHO_SECONDS = 0.012  # two frames; a short block of AAC spreads its noise over half of that
SMEARED_HZ = 17_000  # what only an Opus file has from here on may be spread from below
AUDIBLE_HZ = 18_000
APART_HZ = 4500  # bandwidths of files that do not line up count from this difference
EQUALISATION_DB = (1.0, 2.5)  # tuned
DYNAMICS_DB = (0.8, 1.6)  # tuned
WIDTH_DB = 3.0
BALANCE_DB = 1.5  # by which the channels of one file may lean, against those of the other
LOPSIDED_DB = 6.0  # the same for true stereo against mono, where some of that is the music
HISS_DB = 6.0
QUIETER_DB = 3.0
CLOSE_DB = 33.0  # an agreement that needs no explanation
SAME_SAMPLES_DB = 55.0  # lossless files that agree so well differ by rounding and resampling alone
DITHER_DB = 8.0  # a difference less far above the rounding of 16 bits is rounding and dither
COPIED_ROUNDING_DB = -10.0  # and one so far under it shows that both hold the same rounding

# Values of `lineage.fit`. Against its own input, a file has 0.9 to 1.1 nine times in ten. Tuned.
POOR_FIT = 0.55  # less shows that something else came between the two
# No file has the first against its input, nor the second if it has so many holes as the third.
IMPOSSIBLE_FITS = (2.5, 1.3, 0.2)
CHILD_FITS = (0.94, 1.2)  # of a file that was made from the other
# A parent and its child pass one of these, as (the lesser fit, the greater). The second set is for
# one codec, whose errors in two siblings are alike: their fits reach 0.91.
_FAR = (0.55, 1.6), (0.3, 2.0)
RELATED_FITS = ((0.8, 0.88), *_FAR), ((0.93, 0.97), (0.8, 1.06), *_FAR)
TRACED_FIT = 0.7  # of both, from which traces count; copies of one source in two codecs reach 0.65
SOURCE_FIT = 1.25  # from here, the other was probably made from it
DECODED_FITS = (1.5, 2.5, 3.5)  # it was decoded to the other: within dither, NEAR_DB, or neither
NEAR_DB = 45.0

# Values of `Traces`.
CLEAR_TRACES = 5.0  # standard errors by which one order of two files must lead the other
FAINT_TRACES = 3.0  # and from which a lossless file is doubted as a lossy one's source
ZEROED_SHARE = 0.01  # stereo coupling alone can make so many zeros differ
