"""The default ranker's values. Raise `matches.RANKER_VERSION` when one of them changes.

A frame lasts 0.464 s. "Tuned" values were chosen for MAP on half of covers80, and "fitted" ones are
printed by benchmarks/calibrate.py. Scores are in standard deviations above unrelated pairs.
"""

from coverindex.align.context import Scale

#: `harmony` is detrended chroma, `detail` is the same whitened, and `melody` follows the strongest
#: treble pitch. Each context lasts 11 s; tuned.
SCALES = {
    "harmony": Scale(1.5, 16, 0.14),
    "detail": Scale(1.0, 24, 0.10),
    "melody": Scale(1.0, 24, 0.10),
}
WEIGHTS = {"harmony": 0.3, "detail": 0.3, "melody": 0.25, "oti": 0.15}  # shares of a score; tuned

TEMPO_STEP = 1.115  # the ratio between tempos under trial; tuned
USUAL_TEMPOS = 2  # steps each way that are always tried: 0.8 to 1.25
FURTHEST_TEMPO = 4  # steps, tried while the outermost is the best: 0.65 to 1.55
FAR_TEMPO_SHARE = 0.75  # of a score, for each further step; chord loops match at some tempo
SURE_KEY_FRAMES = 258  # two minutes, whose signature names the key; shorter passages try more
MOST_KEYS = 6  # keys tried for the shortest passages; tuned on 30 s excerpts
LEAST_SECONDS = 8.0  # of tonal sound; less cannot name a song
OVERLAP_PENALTY = 0.25  # score; a long track's songs are each tried in two overlapping passages

COVER_SCORE = 4.0  # the score at which confidence is 0.5; set from unrelated Billboard pairs
STEEPNESS = 2.2  # log odds for each unit of score, so that confidence is 0.9 at a score of 5

SPREAD_OFFSET = 0.05  # added to a passage's RMS cosine with itself, as when MODELS were fitted
CROSS_SPREAD_OFFSET = 0.1  # the same for a pair's RMS cosine, the prescore's lower stand-in
#: Nine in ten songs have covariates above these. Speech and held tones fall far below, where the
#: models would expect so little of them that any score stood out.
LEAST_COVARIATES = (0.0, 0.25, 0.05, -1.7)
#: The coefficients of `calibration.predictors`, for the median and the upper quantile; fitted.
MODELS = {
    "harmony": (
        (-0.286, 0.11, 0.239, 1.017, 1.169, 0.458),
        (0.998, 0.297, 0.292, 0.601, 0.959, 1.084),
    ),
    "detail": (
        (-0.689, 0.085, 0.185, 1.323, 0.867, 0.028),
        (1.107, 0.288, 0.235, 0.977, 0.84, 0.797),
    ),
    "melody": (
        (-0.617, 0.204, 0.227, 0.978, 0.649, 0.161),
        (1.694, 0.364, 0.211, 0.633, 0.63, 0.81),
    ),
    "oti": (
        (-0.011, 0.167, 0.237, 0.017, 0.442, 0.221),
        (0.587, 0.619, 0.14, -0.486, 0.195, 0.258),
    ),
}
