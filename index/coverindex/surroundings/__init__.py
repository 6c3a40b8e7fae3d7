"""What lies around a file and depends on it: playlists, links, projects and sidecars."""
