"""The values of the confidence in a library.

Scores are in standard deviations above unrelated pairs, and odds are natural logarithms.
"""

CROWD_WEIGHT = 1.4  # Each unit of crowd above LEAST_CROWD takes this much score away; fitted.
#: A crowd costs at most this score more than its excess, since the fit saw no crowd above 4.5.
MOST_EXTRA_WEIGHT = 1.2
LEAST_CROWD = 1.6  # With no library, the crowd has this score, as among a few hundred songs.
CROWD_SIZE = 7  # Crowds of 3 to 10 songs fit alike, and a stray version moves a larger one less.
VERSION_SCORE = 4.8  # From here a match may be a version; 1 unrelated pair in 200,000 reaches it.
#: A track with more matches of VERSION_SCORE may share a stock progression with them. Its versions
#: then need MANY_VERSIONS_SCORE, which no such match reached among synthesised pop songs.
FEW_VERSIONS = 4
MANY_VERSIONS_SCORE = 7.5
DENSE_CROWD = 3.3  # If the seventh weak match reaches this, versions need MANY_VERSIONS_SCORE too.
#: Versions with an unclear tune score over a wide range. For each sure version, this many strong
#: matches with an unclear tune are also kept out of the crowd.
LESSER_VERSIONS = 3
VERSION_MELODY = 0.9  # In a version, a clear melody reaches this share of the score.
OTHER_TUNES = (3, 0.25)  # Strong matches with another tune are a crowd from this count and share.
VERSION_LEAD = 2.0  # A version needs this lead over a crowd of other tunes.
CERTAIN_SCORE = 12.0  # No crowd asks for more. Generated blues on one progression reach 11.
VERSION_NOISE = 0.4  # The best of e times as many versions gains this score by chance.
CLIQUE_SHARE = 1 / 3  # A match whose versions include this share of a clique belongs to its song.
UNKNOWN_VERSIONS = 0.5  # Beside n known versions, this times sqrt(n) may show another tune.
SURE_ODDS = 2.2  # A match needs these odds, a confidence of 0.9, to support another pair.
COMMON_VERSION_SCORE = 2.0  # A version of both helps a pair from here: 1 unrelated pair in 150.
COMMON_VERSION_ODDS = 6.0  # A version of both tracks adds at most these odds.
MOST_COMMON_VERSIONS = 3  # This many versions of both tracks are tried for one pair.
LEAST_LEAD = 1.0  # A pair is listed as possible only if it leads one side's crowd by this score.
USUAL_LIBRARY = 1000  # TITLE_ODDS holds for a library of this many recordings.
TITLE_ODDS = 7.5  # A title that no other song has adds these odds: about log(USUAL_LIBRARY).
TITLE_DECAY = 2.2  # A title loses these odds for each factor of e in its songs: all at 30.
COMMON_TITLE = 100  # A title that this many recordings have counts for nothing.
TITLE_SCORE = 1.7  # No title makes a cover below this score; 1 unrelated pair in 50 reaches it.

DOUBTFUL_ODDS = (-4.0, 8.0)  # Between these odds, a match's own crowd could change its relation.
DOUBTFUL_IF_LONG = 16.0  # The limit is higher for a long query, whose own crowd tells nothing.
SPOT_CHECKS = 2  # This many strong matches are searched even if the crowd seems to explain them.
COPIES_APART = (0.5, 5.0)  # Matches this close in score and in seconds may be copies.
