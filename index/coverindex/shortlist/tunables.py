"""The values of the two indexes, and of the voting among their hits.

A frame lasts 0.464 s. "Tuned" values were chosen on covers80 hidden in a simulated library, with
benchmarks/shortlist.py. A change to segments or signatures needs a new `cache.VERSION`.
"""

HOP_FRAMES = 6  # A segment starts every 2.8 s, which makes 86 vectors for four minutes.
SEGMENT_FRAMES = 36  # 17 s; tuned
KEY_REACH = 40  # This many frames on each side of a segment help to name its key; tuned.
QUERY_SEGMENTS = 16  # The index is asked from this many starts in a passage of the query; tuned.
WHOLE_SONG_FRAMES = 200  # For a query of over 93 s, segments add little, and get half the effort.
NEIGHBOURS = 96  # This many of the nearest segments vote for each segment of the query; tuned.
MOST_NEIGHBOURS = 16 * NEIGHBOURS  # More vote if copies of the query have taken the nearest places.
OFFSET_CELL = 12  # Votes agree if their offsets lie within two cells of this many frames: 11 s.
EXACT_LIMIT = 20_000  # Exact search is quick enough for this many segments, or 250 tracks.
EXACT_TRACKS = 400  # Exact search is quick enough for the signatures of this many tracks.
SEGMENTS_IN_MEMORY = 1_000_000  # More than these 24 MB are spilled to a file: 12,000 tracks.
PROBED_LISTS = 8  # Each segment of the query searches this many inverted lists; tuned.
MOST_PROBED_SEGMENTS = 20_000  # This cap lowers PROBED_LISTS above 120,000 tracks.
#: Above this many signatures, two cores share their scan.
SPLIT_SCAN = 50_000
HUB_POWER = 0.75  # A signature is divided by this power of its usual nearness to others; tuned.
CHORD_LAGS = (0, 1, 3, 6)  # The chords' signature pairs frames that lie this far apart; tuned.
MELODY_LAGS = (1, 2, 3, 5)  # The melody's signature needs as many lags, in half frames; tuned.
SIGNATURE_TEMPOS = (0.82, 1.0, 1.22)  # A query's signature is the mean of those at these; tuned.
#: The scan knows nothing of the gains that correct its codes, so it returns so many times more
#: hits than are wanted, up to a limit; tuned.
EXTRA_HITS, MOST_EXTRA_HITS = 6, 4000
MELODY_SHARE = 0.2  # The melody has this weight in a cosine, where the chords have 1; tuned.
#: `key_of` two versions disagrees by one of these semitones. 354 real pairs showed no others.
NEAR_KEYS = (0, 5, 7, 2, 10, 3, 9)
ALL_KEYS_LIMIT = 20_000  # An index of up to this many signatures is asked in all twelve keys.
EXCERPT_KEYS = 3  # A few seconds seldom name their key, so their segments are tried in this many.
SCANNED_WINDOW = 20  # The scan correlates this many frames of an excerpt: 9 s.
SCANNED_FRAMES = 1_000_000  # The scan holds about this many frames, in 12 MB.
SCANNED_SECONDS = 464_000  # They last this long: 2,000 songs.
LEAST_OPENING = 40  # A scan of under this many frames of each track is of no use: 25,000 tracks.
