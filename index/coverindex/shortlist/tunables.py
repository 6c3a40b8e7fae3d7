"""How candidates are chosen: the index, its voting, and what each stage of a search may spend.

A frame lasts 0.464 s. "Tuned" values were chosen on covers80 hidden in a simulated library, with
benchmarks/shortlist.py. A change to segments or signatures needs a new `cache.VERSION`.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    """What a search spends on each passage of the query, in candidates unless stated.

    Versions do not count against `judged`, so they never crowd each other out.
    """

    segments: int  # starts in the query from which the index is asked
    shortlisted: int
    judged: int
    judged_in_all: int  # divided by the library's size, this replaces `judged` if it is more


QUERY = Budget(16, 480, 7, 2000)  # tuned
REPORT = Budget(16, 300, 7, 1000)  # less, since a pair is searched from both sides
MOST_JUDGED = 24  # unrelated tracks, however small the library
JUDGED_IF_EXHAUSTIVE = 64
EARLY_RANKS = 40  # of each index, which are prescored in one more key, and at every tempo
RETRIED_SHARES = (0.33, 0.15)  # of all prescores, the best of which go on to each further round
BASELINE_CANDIDATES = 100  # tracks; the other methods have no cheap stages
SMALL_LIBRARY = 256  # recordings, up to which the other methods score all
FINGERPRINTED = 3  # ranks beyond the last copy; copies come first by prescore and by segments
TONELESS_FRAMES = 50  # tonal frames, below which neither order says much about copies
FINGERPRINTED_IF_TONELESS = 75  # ranks of each index
MOST_SUGGESTED = 100  # tracks that titles and stored matches add to a search
MOST_EXTRA_SEARCHES = 12  # that one query makes, to learn the crowds of its doubtful matches
OUTGROWN = 0.5  # new recordings for each old one, after which a stored search is made again

HOP_FRAMES = 6  # between segments; 2.8 s, which bounds the index at 86 vectors a song
SEGMENT_FRAMES = 36  # 17 s; tuned
KEY_REACH = 40  # frames on each side of a segment that help to name its key; tuned
WHOLE_SONG_FRAMES = 200  # 93 s, above which segments add little, and get half the effort
NEIGHBOURS = 96  # nearest segments that vote, for each segment of the query; tuned
MOST_NEIGHBOURS = 1536  # the same, when copies of the query have taken the nearest
OFFSET_CELL = 12  # frames; votes agree when their offsets are within two cells, or 11 s
EXACT_LIMIT = 20_000  # segments (250 tracks), up to which exact search is quick enough
EXACT_TRACKS = 400  # the same for signatures
PROBED_LISTS = 8  # inverted lists that each segment searches; tuned
MOST_PROBED_SEGMENTS = 20_000  # in those lists together, which limits them above 120,000 tracks
#: Above this many signatures, two cores share their scan. That saves a third of it at a million.
SPLIT_SCAN = 150_000
HUB_POWER = 0.75  # of its usual nearness to others, by which a signature is divided; tuned
CHORD_LAGS = (0, 1, 3, 6)  # frames, in the signature of the chords; tuned
MELODY_LAGS = (1, 2, 3, 5)  # as many, in half frames, in that of the melody; tuned
MELODY_SHARE = 0.2  # of a signature's cosine, where the chords have 1; tuned
#: Semitones by which `key_of` two versions disagree. 354 real pairs showed no others.
NEAR_KEYS = (0, 5, 7, 2, 10, 3, 9)
ALL_KEYS_LIMIT = 20_000  # signatures, up to which every key is asked all the same
