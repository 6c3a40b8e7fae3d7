"""The user's wishes about which files stay. This is quick to import."""

from coverindex.grouping.places import Places, Wishes, is_users_wish

__all__ = ["Places", "Wishes", "is_users_wish"]
