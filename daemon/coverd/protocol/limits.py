"""What one client may ask of the daemon. `hello` and the protocol's page list these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClientLimits:
    request_bytes: int = 1 << 20
    #: Levels of arrays and maps in a request, the outermost included.
    nesting: int = 32
    #: Requests in one JSON-RPC batch.
    batch: int = 256
    connections: int = 256
    #: Searches and reports that wait or run, for one connection and for all together.
    queued_per_connection: int = 1024
    queued: int = 4096
    #: Unread output at which a connection's requests are put off and its events are dropped.
    backlog_bytes: int = 1 << 20
    #: Streams that are open, for one connection and for all together.
    streams_per_connection: int = 8
    streams: int = 64
    #: The audio in one `feed`.
    piece_bytes: int = 1_000_000
