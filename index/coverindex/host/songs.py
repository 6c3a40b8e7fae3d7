"""Songs, performances and their best files."""

from coverindex.songs.best import BestFiles, note_keepers
from coverindex.songs.distinct import distinct_matches
from coverindex.songs.links import Weigh, renew_links
from coverindex.songs.listing import SongList
from coverindex.songs.lookup import Lookup
from coverindex.songs.songbook import Songbook

__all__ = ["BestFiles", "Lookup", "SongList", "Songbook", "Weigh"]
__all__ += ["distinct_matches", "note_keepers", "renew_links"]
