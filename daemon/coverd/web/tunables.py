"""The server's limits."""

#: Of a file that is dropped on the page. An hour of 24-bit FLAC at 48 kHz is about 700 MB.
UPLOAD_BYTES = 1_000_000_000
#: Dropped files that are kept, and that may be arriving, at one time.
UPLOADS = 4
#: Decoding processes at one time. A page uses two.
TRANSCODES = 6
#: A transcode whose client has read nothing for so long gives its place to a new one. A browser
#: stops reading when its buffer is full, and asks again when it needs more.
STALLED_SECONDS = 1.0
#: How long a request waits for a place among the transcodes.
BUSY_SECONDS = 5.0
#: How long a decoder may give nothing. It may be passing hours of a file that cannot seek.
SILENT_SECONDS = 120.0
