"""Media players: an MPD client, and a script for mpv."""
