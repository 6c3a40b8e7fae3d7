"""The user's wishes about which files stay."""

from coverindex.advice.wishes import NamedFolders, Wishes

__all__ = ["NamedFolders", "Wishes"]
