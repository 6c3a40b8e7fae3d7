"""One HTTP request, as radio servers answer it. Only http and https addresses are ever opened."""

import base64
import http.client
import re
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import quote, unquote_to_bytes, urljoin, urlsplit

from coverindex.errors import CoverIndexError

#: A server that sends nothing for so long has stalled.
STALL_SECONDS = 10.0
_MOST_HOPS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_PLAYLIST_BYTES = 1 << 16
_PLAYLIST_START = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXT|\[playlist\]|https?://)", re.IGNORECASE)
_PLAYLIST_ENTRY = re.compile(r"^\s*(?:File\d+\s*=\s*)?(https?://.*?)\s*$", re.I | re.MULTILINE)
_FAILURES = (OSError, http.client.HTTPException, ValueError)
#: The characters that an address may hold as they are.
_SAFE = "%/:=&?~#+!$,;'@()*[]"


class FetchError(CoverIndexError):
    """The server cannot be reached, refuses, or has stopped sending."""


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def shown(url: str) -> str:
    """The address without its password and its query, which may hold a key."""
    return re.sub(r"(?<=://)[^/]*@|[?#].*", "", url, flags=re.DOTALL)


class Body:
    """The audio of one response, without the titles that a station may put between its bytes."""

    def __init__(self, response: http.client.HTTPResponse) -> None:
        self._response = response
        headers = response.headers
        #: Icecast and SHOUTcast name a station in headers of their own.
        self.is_station = any(name.lower().startswith(("icy-", "ice-")) for name in headers)
        self.has_length = response.length is not None
        #: Whether a clean end tells that this was all. Otherwise it may as well be a drop.
        self.marks_its_end = self.has_length or (response.chunked and not self.is_station)
        tag = headers.get("ETag", "")
        self.version = tag if tag.startswith('"') else headers.get("Last-Modified")
        self.start = _number(r"bytes (\d{1,18})-.*", headers.get("Content-Range"))
        self._interval = self._until_title = _number(r"(\d{1,9})", headers.get("icy-metaint"))
        self._ahead = b""

    def read(self, size: int) -> bytes:
        """Whatever has arrived, and nothing at a clean end. Raises FetchError."""
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        return data or self._receive(size)

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left, which are still to be read."""
        while len(self._ahead) < size and (data := self._receive(size - len(self._ahead))):
            self._ahead += data
        return self._ahead[:size]

    def close(self) -> None:
        self._response.close()

    def _receive(self, size: int) -> bytes:
        response = self._response
        try:
            if self._interval and not self._until_title:
                response.read(16 * int.from_bytes(response.read(1)))
                self._until_title = self._interval
            data = response.read1(min(size, self._until_title) if self._interval else size)
        except _FAILURES as error:
            raise FetchError(_cause(error)) from None
        if not data and response.length:
            raise FetchError("the connection was closed")
        self._until_title -= len(data)
        return data


def fetch(url: str, start: int = 0, version: str | None = None) -> Body:
    """Follow redirects and playlists to the audio. Raises FetchError.

    With `start`, a server that still has this `version` may leave out the bytes before it.
    """
    headers = {"Range": f"bytes={start}-", "If-Range": version} if start and version else {}
    try:
        for _ in range(_MOST_HOPS):
            if not is_url(url):
                raise FetchError(f"it leads to {shown(url)[:200]}, which is not an HTTP address")
            response = _request(url, headers)
            if response.status in _REDIRECTS and (target := response.headers.get("Location")):
                response.close()
                url = urljoin(url, quote(target, safe=_SAFE, encoding="latin-1"))
            elif response.status not in (200, 206):
                response.close()
                raise FetchError(f"the server answers {response.status} {response.reason[:200]}")
            elif listed := _listed(body := Body(response)):
                url = listed
            else:
                return body
    except _FAILURES as error:
        raise FetchError(_cause(error)) from None
    raise FetchError(f"it is redirected more than {_MOST_HOPS} times")


def _listed(body: Body) -> str | None:
    """The first address in an M3U or PLS playlist, which is what most stations link to."""
    if body.start or not _PLAYLIST_START.match(body.peek(16)):
        return None
    text = body.peek(_PLAYLIST_BYTES).decode("utf-8-sig", "surrogateescape")
    body.close()
    if "#EXT-X-" in text:
        raise FetchError("it is HLS: use `ffmpeg -i URL -f wav - | coverd timeline -`")
    if not (entry := _PLAYLIST_ENTRY.search(text)):
        raise FetchError("it is a playlist with no HTTP address in it")
    return entry[1]


def _request(url: str, headers: dict[str, str]) -> http.client.HTTPResponse:
    parts = urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    headers = headers | {"User-Agent": "coverd"}
    if login:
        headers["Authorization"] = "Basic " + base64.b64encode(unquote_to_bytes(login)).decode()
    path, query = (quote(it, _SAFE, errors="surrogateescape") for it in (parts.path, parts.query))
    address = parts._replace(netloc=host, path=path, query=query).geturl()
    # The usual opener would also open files and FTP, and would read a redirect's body to its end.
    opener = urllib.request.OpenerDirector()
    for handler in (urllib.request.ProxyHandler(), _Http(), urllib.request.HTTPSHandler()):
        opener.add_handler(handler)
    opener.add_handler(urllib.request.UnknownHandler())
    return opener.open(urllib.request.Request(address, headers=headers), timeout=STALL_SECONDS)


class _Response(http.client.HTTPResponse):
    """SHOUTcast 1 begins with "ICY 200 OK", and goes on as HTTP 1.0 does."""

    def _read_status(self) -> tuple[str, int, str]:
        if not self.fp.peek(4).startswith(b"ICY "):
            return super()._read_status()  # type: ignore[misc]
        status, _, reason = self.fp.readline(1024)[4:].decode("latin-1").strip().partition(" ")
        return "HTTP/1.0", int(status), reason


class _Connection(http.client.HTTPConnection):
    response_class = _Response


class _Http(urllib.request.HTTPHandler):
    def http_open(self, req: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(_Connection, req)


def _number(pattern: str, text: str | None) -> int:
    found = re.fullmatch(pattern, (text or "").strip(), re.ASCII)
    return int(found[1]) if found else 0


def _cause(error: Any) -> str:
    error = getattr(error, "reason", error) if isinstance(error, urllib.error.URLError) else error
    if isinstance(error, TimeoutError):
        return f"nothing has come for {STALL_SECONDS:g} s"
    if isinstance(error, http.client.IncompleteRead | http.client.RemoteDisconnected):
        return "the connection was closed"
    if isinstance(error, http.client.BadStatusLine):
        return "the server does not speak HTTP"
    return getattr(error, "strerror", None) or str(error)
