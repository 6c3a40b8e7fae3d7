"""The tunables of the close check.

"Tuned" values were set on the "tuning" tracks of benchmarks/advice.py. The others are
judgement. Levels are in dB, and powers are mean squares with full scale at 1.
"""

# Reading and aligning.
HIGHEST_RATE = 48_000  # A pair is compared at the lower of its rates, and at most at this.
BLOCK_SECONDS = 10.0  # So much is compared at once, which bounds the memory.
OPENING_SECONDS = 25.0  # The first offset is sought here. A duplicate may lack 20 s of a fade.
LONGEST_SKIP_SECONDS = 2.5  # A lost offset is sought this far either way.
SILENT_POWER = 1e-7  # This is -70 dB.
AUDIBLE_POWER = 1e-6  # This is -60 dB. Fainter sound that one file lacks is no loss.
MOST_LOST_BLOCKS = 3  # The search for an offset is given up after so many blocks in a row.
DRIFT_SAMPLES = 64  # Smaller steps of the offset, if there are several, are a drifting clock.
DRIFTING_DB = 9.0  # Skips are a drifting clock if the difference is less far under the music.
INVERTED_LIKENESS = (
    0.25  # The two channels' correlations with the other file multiply to minus this.
)
BLUR_LEVELS = 1.2  # Blur is measured where the powers of the files are within this ratio. Tuned.
BLUR_PASSAGES = 640  # Blur is measured in so many passages with sound, which is about a minute.

# One file's spectrum.
SPECTRUM_STEP_HZ = 250
SPECTRUM_TOP_HZ = 48_000
EMPTY_DB = -108.0  # A fainter step is empty. The rounding of 16 bits leaves -120, and dither -115.
CLIFF_DB = 18.0  # No instrument falls so far within 1 kHz.
STEADY_DB = 1.5  # A step whose level varies less than this holds noise, and no music.
LACKING_DB = 12.0  # A file lacks a step if it is this far under the other file there.
DEAD_CHANNEL_DB = 40.0  # A channel is dead if it is this far under the loudest.
FAINT_CHANNEL_DB = 30.0  # Codecs do not keep the level of a channel so far under the loudest.
SAME_CHANNEL_DB = 45.0  # A channel is a copy if taking another out of it lowers it so far.
SPATIAL_DB = 15.0  # Channels that cancel by less differ by more than the noise of a codec.

# Faults, in frames of 512 samples that overlap by half. Tuned.
FRAME = 512
BAND_EDGES_HZ = (40, 215, 390, 650, 1000, 1500, 2200, 3100, 4300, 5900, 8000, 10_500, 13_500)
MASKED_DB = 48.0  # Codecs are careless with bands this far under the whole frame.
CLICK_DB = 7.0  # A click is this far over the other file, in CLICK_BANDS bands.
CLICK_BANDS = 3
DROPOUT_DB = 14.0  # A dropout is this far under the other file.
# A share is the power of the difference over that of both files: 0 if they agree, 1 if unrelated.
BURST_LIMITS = (0.35, 15.0)  # A burst's share passes both, as (least, times the usual).
BURST_BANDS = 5
# In two bands of a changed syllable, the share and the difference in level each pass their limits,
# which are (least, times the usual).
CHANGE_LIMITS = ((0.03, 7.5), (0.85, 4.0))
EXACT_SHARE = 1e-5  # Where the usual share is lower, the least values fall with it, to a tenth.
GROSS_CHANGE = 0.65  # No codec leaves so large a share.
# An impulse is so many times the level of the noise around it, as (without AAC, with it). The
# temporal noise shaping of AAC moves some attacks.
IMPULSE_LIMITS = (11.0, 14.0)
ATTACK_CREST = 4.0  # A peak so many times the level of the whitened music stands out of it.
CLICK_CREST = 1.5  # An impulse is in the file whose peak is higher by so many times that level.
FULL_SCALE = 0.99  # A decoder's higher peaks are cut off when they are written as whole numbers.
LISTED_FAULTS = 20
