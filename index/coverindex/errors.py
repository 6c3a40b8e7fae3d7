"""The exceptions that coverindex raises. Each message is one line that names the cause."""


class CoverIndexError(Exception):
    """The root of every error that is the input's or the environment's fault, not a bug."""


class AudioError(CoverIndexError):
    """A file cannot be read as audio."""


class StoreError(CoverIndexError):
    """The library's store cannot be opened, read or written."""


class UsageError(CoverIndexError, ValueError):
    """An argument, method name or option has a value that is not allowed."""
