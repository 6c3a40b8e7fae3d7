"""The user's wishes about which files stay."""

from coverindex.advice.wishes import NamedFolders, Wishes, links_below

__all__ = ["NamedFolders", "Wishes", "links_below"]
