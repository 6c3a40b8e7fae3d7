"""Reading audio: which files are audio, their tags, cue sheets, and streamed decoding."""
