"""The default ranker's values. Raise `matches.RANKER_VERSION` when one of them changes.

A frame lasts 0.464 s. "Tuned" values were chosen on the real library, and "fitted" ones are
printed by benchmarks/calibrate.py (MODELS) or benchmarks/fit_ranker.py, and rounded. Scores are in
standard deviations above unrelated pairs, and odds are natural logarithms.
"""

from coverindex.align.context import Scale

#: How each view is aligned; `passage.py` says what each holds. Contexts last 6 to 11 s; tuned.
SCALES = {
    "harmony": Scale(1.5, 16, 0.14),
    "detail": Scale(1.0, 24, 0.10),
    "melody": Scale(1.0, 28, 0.15),
    "treble": Scale(1.0, 24, 0.10),
    "joint": Scale(1.5, 28, 0.08, unpitched=1),
    "joint_without_melody": Scale(1.0, 20, 0.095, unpitched=1),
    "joint_of_chroma": Scale(1.0, 20, 0.10),
    "voice": Scale(1.5, 20, 0.115, unpitched=1),
}
MELODY_WEIGHT = 1.2  # In a joint frame, detail and timbre weigh 1, and the melody this; tuned.
MELODY_REACH = 5  # The melody's local mean covers this many frames on each side: 2.5 s; tuned.
VOICE_WEIGHT = 1.3  # In a frame of the voice, the chords weigh 1, and the timbre this; tuned.
VOICE_REACH = 9  # That timbre's local mean covers this many frames on each side: 7 s; tuned.
#: The weight of each cepstral coefficient there. Versions agree less in the later ones.
VOICE_COEFFICIENTS = tuple(1.46 * order**-0.25 for order in range(1, 13))
#: Shares of a score; fitted. The fit gives the melody little beyond its place in `joint`.
WEIGHTS = {"joint": 0.75, "melody": 0.1, "oti": 0.15}

TEMPO_STEP = 1.115  # The tempos under trial differ by this ratio; tuned.
FINE_TEMPOS = (1.0, 0.947, 1.056, 0.897, TEMPO_STEP)  # Half and whole steps refine the best tempo.
OCTAVE_TEMPOS = (0.47, 0.53, 1.887, 2.128)  # Half and double time are tried with FINE_TEMPOS.
OCTAVE_SHARE = 0.6  # This share of a score counts at one of OCTAVE_TEMPOS; tuned.
USUAL_TEMPOS = 2  # This many steps each way are always tried: 0.8 to 1.25.
FURTHEST_TEMPO = 4  # While the outermost step is the best, the search widens to this: 0.65 to 1.55.
FAR_TEMPO_SHARE = 0.75  # Chord loops match at some tempo, so each unusual step keeps this share.
SURE_KEY_FRAMES = 258  # The signature of two minutes names the key. Shorter passages try more keys.
MOST_KEYS = 6  # The shortest passages try this many keys; tuned on 30 s excerpts.
LEAST_SECONDS = 8.0  # Less tonal sound than this cannot name a song.
OVERLAP_PENALTY = 0.25  # A long track loses this score, since each song is tried in two passages.

#: The prescore's alignment. A change to SKETCH, SKETCH_TIMBRE_WEIGHT or SKETCH_BIAS needs a new
#: `SKETCH_VERSION`. All are tuned.
SKETCH = Scale(3.0, 6, 0.12, unpitched=1)  # Contexts last 8 s.
SKETCH_TIMBRE_WEIGHT = 1.2  # The chords weigh 1.
SKETCH_BIAS = (0.07, 0.28, 0.0)  # Each of `Passage.base_covariates` adds this to a log score.
SKETCH_TEMPOS = ((1.0,), (0.881, 1.135), (0.776, 1.288))  # Each round of tempos tries fewer tracks.
SKETCH_KNEE = 12.0  # This is added to a raw score before its logarithm is taken.
#: By how much an estimate's alignment exceeds the score among a track's best strangers; fitted.
ESTIMATE_EXCESS = {"joint": 1.25, "joint_without_melody": 0.8, "joint_of_chroma": 0.8}
#: A prescore that is best at an outermost tempo may point to one of these, beyond it.
FURTHER_TEMPOS = {0.776: (0.7, 0.65, *OCTAVE_TEMPOS[:2]), 1.288: (1.43, 1.55, *OCTAVE_TEMPOS[2:])}
ESTIMATE_STEP = 1.043  # A third of the step between SKETCH_TEMPOS refines an estimate.

SHARED_FROM_SCORE = 3.0  # Below this score, a shared passage makes no claim worth checking.
SHARED_SECONDS = 16.0  # In longer tracks, an alignment this short is a jingle or a quotation.
SAME_SOUND = Scale(1.0, 28, 0.72, unpitched=1)  # In timbre, copies reach 0.87, and covers 0.70.
SAME_SOUND_SECONDS = (6.0, 100.0)  # A passage of the same sound lasts this long, if it is no song.
#: A shared passage is a jingle if it lasts under JINGLE_SECONDS or JINGLE_SHARE of the shorter
#: track. A longer one may be a song in a mix, unless it opens or closes both tracks.
JINGLE_SECONDS, JINGLE_SHARE = 30.0, 0.15
REMAINING_SHARE = 0.8  # Shared passages explain nothing if this share of the score is left.
MOST_SHARED_PASSAGES = 6  # A pair that needs more passages muted is taken for unrelated.

CHANCE_SCORE = 2.5  # The path of an alignment below this score is not trusted.
LEAST_SCORE = 1.7  # No pair below this score is a cover; 1 unrelated pair in 50 reaches it.
COVER_SCORE = 3.9  # About here, two songs that have nothing else for or against them are covers.
SONG_FRAMES = 400  # Three minutes of tonal sound are a whole song.
#: Between these clarities of a stored melody, versions go from often differing in their tune to
#: nearly always agreeing.
CLEAR_MELODY = (0.84, 0.88)

SPREAD_OFFSET = 0.05  # MODELS were fitted with this added to a passage's RMS self-cosine.
#: Nine in ten songs have covariates above these. Speech and held tones fall far below, where the
#: models would expect so little of them that any score stood out.
LEAST_COVARIATES = (0.0, 0.25, 0.05, -1.7)
#: The coefficients of `calibration.predictors`, for the median and the upper quantile; fitted.
MODELS = {
    "harmony": (
        (-0.18, 0.132, 0.19, 1.083, 1.099, 0.345),
        (0.969, 0.347, 0.174, 0.886, 1.074, 0.778),
    ),
    "oti": (
        (0.089, 0.196, 0.123, 0.189, 0.739, -0.055),
        (0.339, 0.642, 0.084, -0.374, 0.548, 0.079),
    ),
    "joint": (
        (-0.884, 0.019, 0.119, 0.725, 1.009, -0.441),
        (0.628, 0.169, 0.066, 0.591, 1.369, -0.136),
    ),
    "melody": (
        (-0.558, 0.002, 0.15, 0.239, 0.725, -0.423),
        (2.411, 0.103, 0.083, 0.191, 0.869, 0.215),
    ),
    "joint_without_melody": (
        (-0.626, 0.074, 0.142, 0.988, 0.853, -0.178),
        (0.838, 0.226, 0.133, 0.872, 0.741, 0.254),
    ),
    "treble": (
        (-0.489, 0.246, 0.209, 0.921, 0.665, 0.182),
        (1.029, 0.369, 0.182, 0.718, 0.681, 0.521),
    ),
    "joint_of_chroma": (
        (-0.536, 0.154, 0.187, 1.144, 0.898, 0.096),
        (1.194, 0.378, 0.156, 0.813, 0.867, 0.613),
    ),
    "voice": (
        (-0.352, 0.043, 0.176, 0.627, 0.517, -0.085),
        (1.961, 0.288, 0.005, 0.52, -0.147, 0.121),
    ),
}
