"""Work, cut into parts."""

from typing import TypeVar

#: A whole library is gone through in parts of so many recordings, whose rows take little memory.
ROWS_AT_ONCE = 1000
_Item = TypeVar("_Item")


def in_parts(items: list[_Item], most: int) -> list[list[_Item]]:
    """As few parts as will do, of about one size."""
    count = -(-len(items) // most)
    return [items[at * len(items) // count : (at + 1) * len(items) // count] for at in range(count)]
