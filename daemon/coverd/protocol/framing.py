"""MessagePack-RPC and JSON-RPC 2.0: bytes to requests, and answers to bytes. No I/O here."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

import msgpack

from coverd.errors import Code, RequestError
from coverd.protocol import wire
from coverd.protocol.limits import ClientLimits
from coverindex.text import printable

_LONGEST_NAME = 256
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


@dataclass
class Request:
    """One call. If it could not be understood, `error` is its answer."""

    id: int | float | str | None = None
    method: str = ""
    params: Any = None
    wants_reply: bool = True
    error: RequestError | None = None


#: A list is a JSON-RPC batch, whose answers go out together.
Message = Request | list[Request]


class Framing(ABC):
    """The decoder and encoder of one connection."""

    def __init__(self, limits: ClientLimits) -> None:
        self._limits = limits
        self._buffer = bytearray()
        #: True once the start of the next message cannot be found.
        self.broken = False

    @abstractmethod
    def feed(self, data: bytes) -> Iterator[Message]:
        """The messages that `data` completes. Empty data is the end of the input."""

    @abstractmethod
    def reply(self, request: Request, result: Any, error: RequestError | None = None) -> bytes:
        """The answer to a request."""

    @abstractmethod
    def event(self, name: str, payload: dict[str, Any]) -> bytes:
        """A notification."""

    def batch(self, replies: list[bytes]) -> bytes:
        """The answers to one batch."""
        return b"".join(replies)

    def _too_large(self) -> RequestError:
        limit = self._limits.request_bytes
        advice = "send a file as its path, and a stream in smaller pieces"
        return RequestError(Code.TOO_LARGE, f"the request is larger than {limit} bytes: {advice}")

    def _too_deep(self) -> RequestError:
        limit = self._limits.nesting
        return RequestError(Code.TOO_LARGE, f"the request is nested deeper than {limit} levels")

    def _is_too_deep(self, value: Any) -> bool:
        level = [value]
        for _ in range(self._limits.nesting):
            level = [
                item
                for parent in level
                if isinstance(parent, list | dict)
                for item in (parent.values() if isinstance(parent, dict) else parent)
            ]
        return any(isinstance(item, list | dict) for item in level)


def choose(first_byte: int, limits: ClientLimits) -> Framing:
    """MessagePack's maps and arrays start with a byte that JSON text cannot start with."""
    is_text = first_byte < 0x80 or first_byte == _BYTE_ORDER_MARK[0]
    return JsonRpc(limits) if is_text else MessagePackRpc(limits)


def _invalid(message: str) -> RequestError:
    return RequestError(Code.INVALID_REQUEST, message)


def _error_object(error: RequestError) -> dict[str, Any]:
    return {"code": int(error.code), "message": printable(error.message)}


class MessagePackRpc(Framing):
    def __init__(self, limits: ClientLimits) -> None:
        super().__init__(limits)
        # It only finds where messages end, so a header that claims gigabytes allocates nothing.
        self._scanner = msgpack.Unpacker(max_buffer_size=0)
        self._consumed = 0

    def feed(self, data: bytes) -> Iterator[Message]:
        self._buffer += data
        self._scanner.feed(data)
        while self._buffer and not self.broken:
            try:
                self._scanner.skip()
            except msgpack.OutOfData:
                if len(self._buffer) > self._limits.request_bytes:
                    yield self._give_up(self._too_large())
                elif not data:
                    yield self._give_up(RequestError(Code.PARSE, "the input ends mid-message"))
                return
            except msgpack.StackError:
                yield self._give_up(self._too_deep())
            except ValueError:
                yield self._give_up(RequestError(Code.PARSE, "the input is not MessagePack"))
            else:
                size = self._scanner.tell() - self._consumed
                self._consumed += size
                packed = bytes(self._buffer[:size])
                del self._buffer[:size]
                yield self._decode(packed)

    def _give_up(self, error: RequestError) -> Request:
        self.broken = True
        return self._faulty(self._buffer, error)

    def _decode(self, packed: bytes) -> Request:
        if len(packed) > self._limits.request_bytes:
            return self._faulty(packed, self._too_large())
        try:
            message = msgpack.unpackb(packed, unicode_errors="surrogateescape")
        except (ValueError, TypeError, OverflowError):
            error = _invalid("a request holds only plain values, in maps whose keys are strings")
            return self._faulty(packed, error)
        if self._is_too_deep(message):
            return self._faulty(packed, self._too_deep())
        if isinstance(message, list) and message and type(message[0]) is int:
            match message:
                case [wire.REQUEST, id, str() | bytes() as name, params] if type(id) is int:
                    return Request(id, wire.plain(name, binary=False), params)
                case [wire.NOTIFICATION, str() | bytes() as name, params]:
                    return Request(None, wire.plain(name, binary=False), params, wants_reply=False)
        error = _invalid("a request is [0, id, method, [params]], with a whole number as its id")
        return self._faulty(packed, error)

    @staticmethod
    def _faulty(packed: bytes | bytearray, error: RequestError) -> Request:
        """What begins as a request keeps its id. What begins as a notification gets no reply."""
        head = msgpack.Unpacker(max_buffer_size=32)
        head.feed(packed[:32])
        try:
            length = head.read_array_header()
            kind = head.unpack() if length else None
            if kind == wire.NOTIFICATION:
                return Request(wants_reply=False, error=error)
            if kind == wire.REQUEST and length >= 2 and type(id := head.unpack()) is int:
                return Request(id, error=error)
        except (msgpack.OutOfData, ValueError, TypeError, OverflowError):
            pass
        return Request(error=error)

    def reply(self, request: Request, result: Any, error: RequestError | None = None) -> bytes:
        failure = None if error is None else _error_object(error)
        return msgpack.packb([wire.RESPONSE, request.id, failure, wire.plain(result, binary=True)])

    def event(self, name: str, payload: dict[str, Any]) -> bytes:
        return msgpack.packb([wire.NOTIFICATION, name, [wire.plain(payload, binary=True)]])


class JsonRpc(Framing):
    def __init__(self, limits: ClientLimits) -> None:
        super().__init__(limits)
        self._in_refused_line = False

    def feed(self, data: bytes) -> Iterator[Message]:
        *ends, rest = (data or b"\n").split(b"\n")
        for end in ends:
            yield from self._extend(end)
            line = bytes(self._buffer).removeprefix(_BYTE_ORDER_MARK).strip()
            self._buffer.clear()
            self._in_refused_line = False
            if line:
                yield self._decode(line)
        yield from self._extend(rest)

    def _extend(self, part: bytes) -> Iterator[Request]:
        if not self._in_refused_line:
            self._buffer += part
            if len(self._buffer) > self._limits.request_bytes:
                self._buffer.clear()
                self._in_refused_line = True
                yield Request(error=self._too_large())

    def _decode(self, line: bytes) -> Message:
        try:
            # A shell or Lua client sends a file's name as it is on disk, in UTF-8 or not.
            text = line.decode(errors="surrogateescape")
            message = json.loads(text, parse_constant=_refuse_constant)
        except RecursionError:
            return Request(error=self._too_deep())
        except ValueError as error:
            advice = f"the line is not JSON ({error}): send one JSON-RPC 2.0 message a line"
            return Request(error=RequestError(Code.PARSE, advice))
        if self._is_too_deep(message):
            request = self._request(message)
            return Request(request.id, wants_reply=request.wants_reply, error=self._too_deep())
        if not isinstance(message, list) or not message:
            return self._request(message)
        if len(message) > self._limits.batch:
            advice = f"a batch holds at most {self._limits.batch} requests: split it"
            return Request(error=RequestError(Code.TOO_LARGE, advice))
        return [self._request(item) for item in message]

    @staticmethod
    def _request(message: Any) -> Request:
        shape = 'a request is {"jsonrpc": "2.0", "id": 1, "method": "...", "params": {...}}'
        if not isinstance(message, dict):
            return Request(error=_invalid(shape))
        id = message.get("id")
        if not (
            id is None
            or type(id) is int
            or (type(id) is float and math.isfinite(id))
            or (type(id) is str and len(id) <= _LONGEST_NAME)
        ):
            advice = f"an id is a number, or a string of at most {_LONGEST_NAME} characters"
            return Request(error=_invalid(advice))
        if message.get("jsonrpc") != "2.0" or not isinstance(message.get("method"), str):
            return Request(id, error=_invalid(shape))
        return Request(id, message["method"], message.get("params"), wants_reply="id" in message)

    def reply(self, request: Request, result: Any, error: RequestError | None = None) -> bytes:
        outcome = {"result": result} if error is None else {"error": _error_object(error)}
        return self._line({"id": request.id} | outcome)

    def event(self, name: str, payload: dict[str, Any]) -> bytes:
        return self._line({"method": name, "params": payload})

    def batch(self, replies: list[bytes]) -> bytes:
        return b"[" + b", ".join(reply.rstrip() for reply in replies) + b"]\n"

    @staticmethod
    def _line(message: dict[str, Any]) -> bytes:
        return json.dumps({"jsonrpc": "2.0"} | wire.plain(message, binary=False)).encode() + b"\n"


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON number")
