"""The values of the confidence in a library that are not fitted. Those are in `ranker.model`.

Scores are in standard deviations above unrelated pairs. Strengths and odds are natural logarithms.
"""

#: From this score a match is a version, whatever else matches. Songs on one progression reach 11.
CERTAIN_SCORE = 12.0
STRONG = -2.0  # From about this strength, a pair is a cover if its tracks have no crowd at all.
#: A strength of this much leaves no doubt. In a mean, a greater one counts no more.
AMPLE_STRENGTH = 8.0
CROWD_SIZE = 5  # Crowds of 4 to 7 songs fit alike.
CROWD_FLOOR = -9.0  # A crowd's level is its mean strength above this, that of an average stranger.
CROWD_LEAD = 3.0  # A match that is stronger than the pair by more may be a version that was missed.
CLIQUE_SHARE = 1 / 3  # A match whose versions include this share of a clique belongs to its song.
TELLING_LIBRARY = 30  # A library of this many recordings shows half of a track's crowd.

USUAL_LIBRARY = 1000  # A title counts as if a library had at least this many recordings.
TITLE_DECAY = 2.0  # A title loses these odds for each factor of e in the other songs that have it.
COMMON_TITLE = 100  # A title that this many recordings have counts for nothing.

#: Beside words, the sound counts no lower than strangers' usual odds: a cover may keep none of it.
UNLIKE_ODDS = -10.0
#: Written lyrics add at most these odds, since a tagger may have put them on the wrong track.
WRITTEN_ODDS = 5.0
WRITTEN_DECAY = 2.5  # They lose these odds for each factor of e in the other songs that have them.
WRITTEN_ALONE = (
    -1.0
)  # If no other song has them, they raise any pair to these odds: a possible one.
