"""Hearing the words of a recording with Whisper. It needs the `lyrics` extra."""
