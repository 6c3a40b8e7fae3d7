"""`coverd methods`."""

from collections.abc import Iterator
from typing import Any

from coverd.cli.common import Invocation, command
from coverindex.host import DEFAULT_METHOD, METHOD_NAMES, get_method


@command
def methods(run: Invocation) -> None:
    """List the matching methods and their options.

    Give them to query, compare or evaluate, as --method NAME and --option KEY=VALUE.

    \b
    Examples:
      coverd methods
      coverd methods --json | jq .methods.dtw
    """
    described = {
        name: {
            key: {"default": option.default, "allowed": option.allowed, "help": option.help}
            for key, option in get_method(name).options.items()
        }
        for name in METHOD_NAMES
    }
    run.show({"default": DEFAULT_METHOD, "methods": described}, _lines)


def _lines(result: dict[str, Any]) -> Iterator[str]:
    for name, options in result["methods"].items():
        heading = f"{name} (the default)" if name == result["default"] else name
        yield heading if options else f"{heading}: no options"
        for key, option in options.items():
            yield f"  {key}={str(option['default']).lower()} ({option['allowed']})"
            yield f"      {option['help']}"
