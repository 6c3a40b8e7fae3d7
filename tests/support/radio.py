"""A stream server of the test's own, which answers each request as its script says."""

import socket
import socketserver
import threading
from contextlib import suppress

STATION = b"HTTP/1.0 200 OK\r\nContent-Type: audio/mpeg\r\nicy-name: Test\r\n\r\n"
PLAIN = b"HTTP/1.0 200 OK\r\n\r\n"
#: As the last part of an answer: keep the connection open, and send nothing.
STALL = object()


def head(status="200 OK", **headers):
    lines = [f"HTTP/1.1 {status}", *(f"{k.replace('_', '-')}: {v}" for k, v in headers.items())]
    return "\r\n".join([*lines, "", ""]).encode()


def with_titles(data, interval):
    """As SHOUTcast sends it: a title after each `interval` bytes, mostly an empty one."""
    title = b"\x02" + b"StreamTitle='\xff\xfb\x90 A song';".ljust(32, b"\0")
    starts = range(0, len(data), interval)
    marks = (b"\0" if number % 3 else title for number in range(len(starts)))
    parts = (data[at : at + interval] for at in starts)
    return b"".join(it + next(marks) if len(it) == interval else it for it in parts)


class Radio(socketserver.ThreadingTCPServer):
    """Each answer is a list of bytes to send, or a function from the request to such a list.

    Requests beyond the script get 404.
    """

    def __init__(self, *answers):
        super().__init__(("127.0.0.1", 0), None)
        self.answers, self.requests = list(answers), []
        self.url = f"http://127.0.0.1:{self.server_address[1]}/live"
        self._closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *exception):
        self._closing.set()
        self.shutdown()
        self.server_close()

    def finish_request(self, connection, _):
        with connection.makefile("rb") as lines:
            request = b"".join(iter(lambda: lines.readline().strip(b"\r\n") + b"\n", b"\n"))
        self.requests.append(request.decode())
        answer = self.answers.pop(0) if self.answers else [head("404 Not Found")]
        with suppress(OSError):
            for part in answer(request.decode()) if callable(answer) else answer:
                if part is STALL:
                    self._closing.wait()
                else:
                    connection.sendall(part)
            connection.shutdown(socket.SHUT_WR)
