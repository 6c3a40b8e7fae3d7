"""What each stage of a search may spend. Counts are of candidates, for each passage of the query.

"Tuned" values were chosen on covers80 hidden in a simulated library, with benchmarks/shortlist.py.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    """Only unrelated tracks count as judged, so that versions never displace each other."""

    shortlisted: int
    #: A search judges this number over the library's size, from CROWD_SIZE up to MOST_JUDGED.
    judged_in_all: int


QUERY = Budget(480, 2000)  # tuned
REPORT = Budget(300, 1000)  # A report needs less, since it searches each pair from both sides.
MOST_JUDGED = 24
JUDGED_IF_EXHAUSTIVE = 64
EARLY_RANKS = 40  # The top of each index is prescored in one more key, and at every tempo.
RETRIED_SHARES = (
    0.33,
    0.15,
)  # Each further round of tempos takes this share of the prescores.
BASELINE_CANDIDATES = 100  # The papers' methods have no cheap stages, and score this many tracks.
SMALL_LIBRARY = 256  # The papers' methods score every track in a library of up to this size.
FINGERPRINTED = 3  # Copies rank first, so fingerprints are checked this far beyond the last copy.
TONELESS_FRAMES = 50  # With fewer tonal frames, a track's copies may not rank first.
FINGERPRINTED_IF_TONELESS = 75  # For a toneless query, fingerprints are checked to this rank.
MOST_SUGGESTED = 100  # Titles and stored matches add up to this many tracks to a search.
MOST_EXTRA_SEARCHES = 12  # A query searches this many doubtful matches, to learn their crowds.
OUTGROWN = 0.5  # A stored search is made again once the library has grown by this share.
MOST_CLOSE_CHECKS = 4  # A query compares so many duplicates closely, beyond those that are stored.
CLOSE_CHECKED_SECONDS = 1200  # Those checks together cover at most so much of the query's audio.
