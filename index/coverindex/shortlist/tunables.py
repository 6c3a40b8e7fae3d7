"""How candidates are chosen: the index, its voting, and what each stage of a search may spend.

A frame lasts 0.464 s. "Tuned" values were chosen on covers80 hidden in a simulated library, with
benchmarks/shortlist.py. Changing a segment's shape needs a new `cache.VERSION`.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    """What a search spends on each passage of the query, in candidates unless stated.

    Versions count against neither `aligned` nor `judged`, so they never crowd each other out.
    """

    segments: int  # starts in the query from which the index is asked
    shortlisted: int
    aligned: int
    judged: int
    judged_of_all: int  # in place of `judged`, when every recording is a candidate


QUERY = Budget(16, 150, 30, 8, 40)  # tuned, within the time of one Essentia pair
REPORT = Budget(16, 96, 16, 7, 10)  # less, since a pair is searched from both sides
BASELINE_CANDIDATES = 100  # tracks; the other methods have no cheap stages
SMALL_LIBRARY = 256  # recordings, up to which all are candidates; a search then takes 0.6 s
FINGERPRINTED = 3  # shortlist ranks beyond the last copy; copies come first in the shortlist
TONELESS_FRAMES = 50  # tonal frames, below which the shortlist's order says little about copies
WEAK_SCORE = 1.0  # harmony score; no pair below it was seen to become a possible cover
LIKELY_SCORE = 3.6  # harmony score; most pairs above it are versions
MOST_SUGGESTED = 100  # tracks that titles and stored matches add to a search
MOST_EXTRA_SEARCHES = 12  # that one query makes, to learn the crowds of its doubtful matches
OUTGROWN = 0.5  # new recordings for each old one, after which a stored search is made again
RANK_PENALTY = 0.7  # prescore lost for each factor of e in the shortlist's rank; tuned
HINT_MARGIN_FRAMES = 130  # on each side of where the index places a song in a long track; 60 s

HOP_FRAMES = 6  # between segments; 2.8 s, which bounds the index at 86 vectors a song
SEGMENT_FRAMES = 36  # 17 s; tuned
KEY_REACH = 40  # frames on each side of a segment that help to name its key; tuned
WHOLE_SONG_FRAMES = 200  # 93 s, above which signatures get three quarters of a shortlist; tuned
NEIGHBOURS = 96  # nearest segments that vote, for each segment of the query; tuned
MOST_NEIGHBOURS = 1536  # the same, when copies of the query have taken the nearest
OFFSET_CELL = 12  # frames; votes agree when their offsets are within two cells, or 11 s
EXACT_LIMIT = 20_000  # segments (250 tracks), up to which exact search is quick enough
PROBED_LISTS = 8  # inverted lists that each segment searches; tuned
