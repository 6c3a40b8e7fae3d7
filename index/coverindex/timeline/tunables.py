"""The values behind a timeline, in seconds unless they say otherwise.

"Tuned" values were chosen on seeds 1 to 3 of benchmarks/timelines.py. Those that name a record
are in `search/records.py`.
"""

KEPT_SECONDS = 420.0  # A stream's features are kept this long: a cover's window, and its lead-in.
SETTLING_SECONDS = 60.0  # An entry stays open this long after its end, in case its song resumes.
LEAST_ENTRY = 3.0  # A shorter stretch of music or other sound goes to its neighbour.

CUE_FRAMES = 7  # The cues of music are means over this many frames of the chroma: 3 s.
#: What each of `sound.cues` adds to the log odds of music: against talk, and against noise.
#: benchmarks/fit_sound.py prints them.
MUSIC_WEIGHTS = ((7.4, 30.4, -1.1, -3.0, -7.4), (-5.8, 21.2, -6.0, 12.7, 7.0))
SUREST_ODDS = 3.0  # One frame adds no more than these log odds.
CHANGE_ODDS = 18.0  # The kind of sound changes once these log odds have added up against it; tuned.

FIRM_LEVEL = 0.45  # From this agreement, no other version of a record's song is looked for.
MOST_DRIFT = 0.7  # A fainter one counts as the record if it gains or loses less time than this.
CLEAR_SHARE = 0.65  # In a blend, a record lasts while it has this share of its usual agreement.
LOST_SECONDS = 20.0  # A record that has not been heard for this long is no longer followed.
PROVEN_GAIN = 8.0  # A faint record that is lost before it has this gain was chance; tuned.
EAGER_SECONDS = 22.0  # After a change, records are searched at every step for this long.
IDLE_STEPS = 4  # Otherwise they are searched once in this many steps.

#: Covers are searched when a stretch of music has doubled, but within these intervals.
LOOK_SECONDS = 30.0, 70.0
COVER_WINDOW = 270.0  # A search for covers takes up to this much of the stretch.
LEAST_WINDOW = 15.0  # A shorter stretch is not searched for covers.
LEAST_PAUSE = 5.0  # Other sound of this length ends a stretch.
STALLED_SECONDS = 45.0  # A cover is over once its alignment has not advanced for this long.
LEAST_ALIGNED = 25.0  # A cover must align for this long, or through most of a shorter window.
AMPLE_ODDS = 7.0  # With these log odds, a shorter alignment will do.
KEYS = 3  # Talk and the next song blur the key of a window, so this many keys are tried.

LONGEST_BREAK = 40.0  # Two plays of one track that are closer than this are one entry.
FADE_SECONDS = 8.0  # A record that is heard until this near its end is taken to play out.
OVERRUN = 100.0  # A performance may go on this long beyond where the library's version ends.
LULL_DB = 12.0  # Between songs with no pause, the level may dip by this much.
