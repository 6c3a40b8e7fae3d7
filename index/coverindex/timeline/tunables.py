"""The values behind a timeline, in seconds unless they say otherwise.

"Tuned" values were chosen on seeds 1 and 2 of benchmarks/timelines.py. Those that name a record
are in `search/records.py`.
"""

KEPT_SECONDS = 420.0  # A stream's features are kept this long: a cover's window, and its lead-in.
SETTLING_SECONDS = 60.0  # An entry stays open this long after its end, in case its song resumes.
LEAST_ENTRY = 3.0  # A shorter stretch of music or other sound goes to its neighbour.

CUE_FRAMES = 7  # The cues of music are means over this many frames of the chroma: 3 s.
#: The log odds of music for each of `sound.cues`, and with none; fitted by logistic regression.
MUSIC_WEIGHTS, MUSIC_BIAS = (35.0, 5.1, -9.3), -5.6
SUREST_ODDS = 3.0  # One frame adds no more than these log odds.
CHANGE_ODDS = 18.0  # The kind of sound changes once these log odds have added up against it; tuned.

FIRM_LEVEL = 0.45  # From this agreement, no other version of a record's song is looked for.
MOST_DRIFT = 0.7  # A fainter one counts as the record if it gains or loses less time than this.
CLEAR_SHARE = 0.55  # In a blend, a record lasts while it has this share of its usual agreement.
LOST_SECONDS = 20.0  # A record that has not been heard for this long is no longer followed.
EAGER_SECONDS = 22.0  # After a change, records are searched at every step for this long.
IDLE_STEPS = 4  # Otherwise they are searched once in this many steps.

#: Covers are searched after a third more of a stretch of music, but within these intervals.
LOOK_SECONDS = 20.0, 60.0
COVER_WINDOW = 270.0  # A search for covers takes up to this much of the stretch.
LEAST_WINDOW = 15.0  # A shorter stretch is not searched for covers.
LEAST_PAUSE = 5.0  # Other sound of this length ends a stretch.
STALLED_SECONDS = 45.0  # So does a cover whose alignment has not advanced for this long.
SHORTLISTED, JUDGED = 300, 8  # A search aligns this many tracks roughly, and this many in full.
#: A cover's score may be this far below the ranker's COVER_SCORE, if it leads the crowd by
#: LEAST_LEAD. One stretch of music is one song, which a query cannot assume; tuned.
COVER_ALLOWANCE, LEAST_LEAD = 0.4, 2.2
SHORT_SPAN = 40.0  # An alignment that is shorter than this needs one unit of score more.

LONGEST_BREAK = 40.0  # Two plays of one track that are closer than this are one entry.
OVERRUN = 100.0  # A performance may go on this long beyond where the library's version ends.
LULL_DB = 12.0  # Between songs with no pause, the level may dip by this much.
