"""The limits by which the findings of a close check are judged.

"Tuned" values were set on the "tuning" tracks of benchmarks/advice.py. The others are
judgement.
"""

# Where there are two values, the second is for a pair with a rough file.
FAIR_CAPACITY = 27_000  # bits a second and channel, under which a file is rough: MP3 at 100 kbit/s
EQUAL_RATES = 0.05  # capacities closer than this part count as equal
UNEQUAL_RATES = 1.3  # capacities in a higher ratio count as far apart
MISSING_SECONDS = 0.12  # codecs trim or add up to two of their frames
CUT_SECONDS = 2.0  # a file that lacks more is not kept, whatever its quality
WORD_SECONDS = (0.25, 2.5)  # a shorter fault is a glitch, and a longer one an edit
CODEC_SLIPS = (3, 0.025)  # an encoder itself may leave so many glitches of so many seconds
MANY_GLITCHES = 10  # Of more than this, up to a third may be blamed on the wrong file.
SMEARED_HZ = 17_000  # what only an Opus file has from here on may be spread from below
AUDIBLE_HZ = 18_000
APART_HZ = 4500  # bandwidths of files that do not line up count from this difference
FADE_HZ = 2000  # treble that goes on this far above where it first falls short has no clear end
FULL_BAND = 0.92  # a resampler's own filter ends above this share of half the sample rate
CODEC_CUTOFFS_HZ = (12_500, 20_500)  # where lossy encoders put their low-pass filters
EQUALISATION_DB = (1.5, 2.5)  # The noise that AAC substitutes can lift an octave by 1.3 dB.
DYNAMICS_DB = (0.8, 1.6)  # tuned
WIDTH_DB = 3.0
BALANCE_DB = 1.5  # by which the channels of one file may lean, against those of the other
LOPSIDED_DB = 6.0  # by which true stereo may lean against mono, since some of that is the music
HISS_DB = 6.0
RESCALED_DB = 1.0  # Lossless files whose levels differ by less count as equal.
HOLES = 0.015  # So many more holes, as a share of the sound, show a coarser encoding.
CLOSE_DB = 33.0  # an agreement that needs no explanation
SAME_SAMPLES_DB = 55.0  # lossless files that agree so well differ by rounding and resampling alone

# Values of `Findings.residual_db`, which is over the rounding of 16 bits.
ROUNDING_DB, TRIANGULAR_DB = -0.3, 4.5  # The medians of plain rounding, and of the usual dither.
RESIDUAL_ERROR_DB = 0.5
DITHER_DB = 10.0  # A fainter difference is rounding and dither.
SHAPED_DITHER_DB = 20.0  # No dither leaves more, however it is shaped.
COPIED_ROUNDING_DB = -10.0  # A fainter difference shows one shared rounding.

# Values of `capacity.fit`. Against its own input, a file has 0.9 to 1.1 nine times in ten. Tuned.
POOR_FIT = 0.55  # A lower fit shows that something else came between the two files.
CHILD_FIT = 0.75  # A file does not reach this against a smaller sibling in another codec.
SOURCE_FIT = 1.25  # A file with a higher fit is probably the other's source.
USUAL_FIT = 1.5  # A file passes this only against its child, or an input with a lossy past.
# A parent and its child pass one of these, as (the lesser fit, the greater). The second set is for
# one codec, whose errors in two siblings are alike: their fits reach 0.91.
_FAR = (0.55, 1.6), (0.3, 2.0)
RELATED_FITS = ((0.8, 0.88), *_FAR), ((0.93, 0.97), (0.8, 1.06), *_FAR)
DECODED_FITS = (1.5, 2.5, 3.5)  # it was decoded to the other: within dither, NEAR_DB, or neither
NEAR_DB = 45.0

# Values of `Findings.blur`, which scatters by 1.4 where there is none. Tuned.
FAINT_BLUR = 2.0  # This confirms the order that the formats suggest.
CLEAR_BLUR = 3.5  # This shows an order by itself.
STRONG_BLUR = 6.0  # This shows it even where the fit suggests the other order.
