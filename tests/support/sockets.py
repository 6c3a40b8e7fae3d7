"""Clients that speak each framing byte by byte, with nothing of coverd's own client."""

import json
import socket

import msgpack

from support.daemon import DEADLINE


class RawClient:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(str(path))
        self.socket.settimeout(DEADLINE)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        self.socket.close()

    def send(self, id, method, /, **params):
        self.socket.sendall(self.encode(id, method, params))

    def ask(self, method, /, **params):
        """The answer to one request, in JSON-RPC's shape whatever the framing."""
        self.send(7, method, **params)
        answer = self.receive()
        assert answer["id"] == 7
        return answer

    def rest(self):
        """Finish sending, and return every message up to the daemon's close."""
        self.socket.shutdown(socket.SHUT_WR)
        return list(iter(self.receive, None))


class JsonClient(RawClient):
    def __init__(self, path):
        super().__init__(path)
        self._lines = self.socket.makefile("rb")

    def close(self):
        self._lines.close()
        super().close()

    @staticmethod
    def encode(id, method, params):
        request = {"jsonrpc": "2.0", "id": id, "method": method, "params": params}
        return json.dumps(request).encode() + b"\n"

    def receive(self):
        line = self._lines.readline()
        return json.loads(line) if line else None


class PackClient(RawClient):
    def __init__(self, path):
        super().__init__(path)
        self._unpacker = msgpack.Unpacker()

    @staticmethod
    def encode(id, method, params):
        return msgpack.packb([0, id, method, [params]])

    def receive(self):
        while (message := next(self._unpacker, None)) is None:
            if not (data := self.socket.recv(1 << 16)):
                return None
            self._unpacker.feed(data)
        if message[0] == 2:
            _, name, (payload,) = message
            return {"method": name, "params": payload}
        kind, id, error, result = message
        assert kind == 1 and (error is None or result is None)
        return {"id": id, "error": error} if error else {"id": id, "result": result}


FRAMINGS = [JsonClient, PackClient]
