"""The values of the confidence in a library.

Scores are in standard deviations above unrelated pairs, and odds are natural logarithms.
"""

CROWD_WEIGHT = 1.4  # score that each unit of crowd above the least takes away; fitted
MOST_EXTRA_WEIGHT = 1.2  # score, by which that may exceed the crowd; the fit saw none above 4.5
LEAST_CROWD = 1.6  # score; the crowd with no library, near that of a few hundred songs
CROWD_SIZE = 7  # other songs in a track's crowd; 3 to 10 fit alike, and more bear stray versions
VERSION_SCORE = 4.8  # from which a match may be kept out of the crowd; 1 unrelated pair in 200,000
FEW_VERSIONS = 4  # such matches; more may be songs on one progression, and need the next score
MANY_VERSIONS_SCORE = 7.5  # which those did not reach among synthesised pop songs
DENSE_CROWD = 3.3  # score of the seventh weak match, from which a few need it too; seen in hubs
LESSER_VERSIONS = 3  # kept out for each of that score, where the tune is unclear and scores vary
VERSION_MELODY = 0.9  # share of a version's score that a clear melody reaches
OTHER_TUNES = (3, 0.25)  # so many strong matches with another tune, and this share, are a crowd
VERSION_LEAD = 2.0  # score above such a crowd that a version needs
CERTAIN_SCORE = 12.0  # which is always enough; generated blues on one progression reach 11
VERSION_NOISE = 0.4  # score that the best of e times as many versions gains by chance
FAMILY_SHARE = 1 / 3  # of a song's known versions, which a further one must match like that
UNKNOWN_VERSIONS = 0.5  # times the root of their number: versions whose tune does not show
SURE_ODDS = 2.2  # a confidence of 0.9, which a match needs to vouch for another
BRIDGE_SCORE = 2.0  # that two tracks need, for a version of both to help; 1 unrelated pair in 150
BRIDGE_ODDS = 6.0  # the most that such a version adds
MOST_BRIDGES = 3  # such versions that are tried for one pair
LEAST_LEAD = 1.0  # score over its own crowd, without which no side of a pair can make it possible
USUAL_LIBRARY = 1000  # recordings, for which the next value is set
TITLE_ODDS = 7.5  # for a title that no other song has among 1,000: about log(1,000) less its misses
TITLE_DECAY = 2.2  # odds lost for each factor of e in songs of that title; 30 count for nothing
COMMON_TITLE = 100  # recordings, from which a title counts for nothing
TITLE_SCORE = 1.7  # below which no title makes a cover; 1 unrelated pair in 50 reaches it

DOUBTFUL_ODDS = (-4.0, 8.0)  # between which a match's own crowd could change its relation
DOUBTFUL_IF_LONG = 16.0  # the upper limit for a long query, whose crowd says nothing of theirs
WITNESSES = 2  # strong matches that are searched even if the crowd seems to explain them
COPIES_APART = (0.5, 5.0)  # score and seconds, within which matches may be copies of each other
