"""Opening a container in the same way on every version of PyAV."""

from typing import Any

import av

# A tag's bytes that are not UTF-8 must come out as surrogate escapes, for its code page to be
# found. PyAV 19 always does that and refuses the argument, while earlier versions must be asked.
_ESCAPE_BAD_BYTES: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def open_container(
    file: Any, format: str | None, options: dict[str, str]
) -> av.container.InputContainer:
    """Open a file object to read. With no `format`, FFmpeg probes. Raises av.FFmpegError."""
    return av.open(
        file,
        "r",
        format=format,
        container_options=options,
        buffer_size=1 << 16,
        **_ESCAPE_BAD_BYTES,
    )
