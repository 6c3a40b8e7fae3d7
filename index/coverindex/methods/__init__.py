"""Whole matching systems, selected by name. A module is imported when it is asked for."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from coverindex.errors import UsageError

if TYPE_CHECKING:
    from coverindex.methods.base import Method

DEFAULT_METHOD = "fused"
#: Each is a module of this package, with a class of the same name, capitalised.
METHOD_NAMES = ("fused", "dpla", "xcorr", "dtw", "qmax", "timbre", "melody", "ncd")


def get_method(name: str, options: Mapping[str, object] | None = None) -> "Method[Any]":
    """The named method with its options checked. Raises UsageError."""
    if name not in METHOD_NAMES:
        raise UsageError(f"there is no method {name!r}: use one of {', '.join(METHOD_NAMES)}")
    return getattr(import_module(f"{__name__}.{name}"), name.capitalize())(options)
