"""What each stage of a search may spend. Counts are of candidates, for each passage of the query.

"Tuned" values were chosen on covers80 hidden in a simulated library, with benchmarks/shortlist.py.
"""

import math
from typing import NamedTuple


class Budget(NamedTuple):
    """Only unrelated tracks count as judged, so that versions never displace each other."""

    shortlisted: int
    #: A search judges this number over the library's size, from LEAST_JUDGED up to `most_judged`.
    judged_in_all: int
    most_judged: int = 24
    #: For a whole song, this many of the best prescores are put in order by their estimates.
    estimated: int = 24
    #: This top of each index is prescored in one more key, and at every tempo.
    early: int = 40
    #: Each further round of tempos takes this share of the other prescores.
    retried: tuple[float, float] = (0.33, 0.15)
    #: The indexes are asked in the likeliest keys and tempos alone.
    is_brief: bool = False
    #: In a screening, one of the first SLACK_RANKS contends if its estimate falls short by this.
    slack: float = 0.0
    #: In a large library, a screening may take the place of this search.
    may_screen: bool = True
    #: A screening gives up if its crowd is weaker than this.
    least_crowd: float = -math.inf
    #: The shortlist is cut off if a thousand sketches take so long to read, as on a spinning disk.
    reading_seconds: float = math.inf


QUERY = Budget(480, 2000)  # tuned
REPORT = Budget(600, 65_000)  # In a small library, a report spends up to nine minutes on judging.
#: From this many recordings, the search of a whole song is a screening.
SCREENED_LIBRARY = 4000
#: Against a crowd below `least_crowd`, a pair can be a version with no estimate that stands out.
SCREEN = Budget(150, 0, estimated=8, early=8, retried=(0.25, 0.08), is_brief=True, least_crowd=-8.1)
SCREENED_SHARE = 0.015  # Its shortlist grows with this share of the library, up to CROWD's.
QUERY_SCREEN = Budget(480, 0, early=16, is_brief=True, slack=1.0)
SLACK_RANKS = 2
#: A scored crowd is so many times the level of the estimates, since other searches add to it.
UNSEEN_CROWD = 1.23
CROWD = Budget(300, 1000)  # This search is for the crowd of a doubtful match.
#: An idle daemon searches each recording again with this.
DEEP = Budget(
    16_000,
    10**9,
    estimated=200,
    early=200,
    retried=(0.2, 0.08),
    may_screen=False,
    reading_seconds=3.0,
)
LEAST_JUDGED = 7  # This many unrelated tracks give a crowd, although some may be one song.
JUDGED_IF_EXHAUSTIVE = 64
REFINED_SHARE = 0.2  # This share of the estimates is tried at more tempos.
MOST_KEPT_SKETCHES = 16_000  # A report holds the sketches of up to so many tracks, in 110 MB.
BASELINE_CANDIDATES = 100  # The papers' methods have no cheap stages, and score this many tracks.
SMALL_LIBRARY = 256  # The papers' methods score every track in a library of up to this size.
COPY_ESTIMATE = 7.0  # A screening checks fingerprints from this estimate. Copies reach twice that.
FINGERPRINTED = 3  # Copies rank first, so fingerprints are checked this far beyond the last copy.
TONELESS_FRAMES = 50  # With fewer tonal frames, a track's copies may not rank first.
FINGERPRINTED_IF_TONELESS = 75  # For a toneless query, fingerprints are checked to this rank.
MOST_SUGGESTED = 100  # Titles and stored matches add up to this many tracks to a search.
MOST_EXTRA_SEARCHES = 12  # A query searches this many doubtful matches, to learn their crowds.
DOUBTFUL_ODDS = (-4.0, 8.0)  # Between these odds, a match's own crowd could change its relation.
DOUBTFUL_IF_LONG = 16.0  # The limit is higher for a long query, whose own crowd tells nothing.
SPOT_CHECKS = 2  # This many strong matches are searched even if the crowd seems to explain them.
OUTGROWN = 0.5  # A stored search is made again once the library has grown by this share.
MOST_CLOSE_CHECKS = 4  # A query compares so many duplicates closely, beyond those that are stored.
CLOSE_CHECKED_SECONDS = 1200  # Those checks together cover at most so much of the query's audio.
