"""A real `coverd web`, and plain requests to it.

with WebServer(box) as web:
    web.ask("tracks", search="song")          # a method, as the page calls it
    web.request("/audio/1", Range="bytes=0-")  # an http.client response
"""

import http.client
import json
import subprocess
from urllib.parse import parse_qs, urlencode, urlsplit

import psutil

from support.daemon import COVERD, DEADLINE


class WebServer:
    """`tunables` replace those of `coverd.web.tunables`."""

    def __init__(self, box, **tunables):
        command = COVERD
        if tunables:
            script = f"from coverd.web import tunables; vars(tunables).update({tunables!r})\n"
            command = [COVERD[0], "-c", script + "from coverd.cli import main; main()"]
        self.log_file = box.runtime / f"web-{id(self)}.log"
        with self.log_file.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "web", "--port", "0", "--json"],
                env=box.env,
                stdout=subprocess.PIPE,
                stderr=log,
            )
        line = self.process.stdout.readline()
        assert line, self.log
        self.url = json.loads(line)["url"]
        self.port = urlsplit(self.url).port
        (self.token,) = parse_qs(urlsplit(self.url).query)["token"]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    def stop(self):
        self.process.terminate()
        self.process.stdout.close()
        return self.process.wait(DEADLINE)

    @property
    def log(self):
        return self.log_file.read_text()

    def request(self, path, body=None, query=None, **headers):
        """The response, with its body still to be read. A `query` may replace the token."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=DEADLINE)
        target = f"{path}?{urlencode({'token': self.token} | (query or {}))}"
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        method = "GET" if body is None else "POST"
        connection.request(method, target, body, headers | {"Connection": "close"})
        return connection.getresponse()

    def ask(self, method, /, status=200, **params):
        with self.request(f"/api/{method}", json.dumps(params)) as response:
            answer = json.load(response)
        assert response.status == status, answer
        return answer

    def recording(self, words):
        """The id of the one file that these words find."""
        (track,) = self.ask("tracks", search=words)["tracks"]
        return track["recording"]

    def decoders(self):
        """The decoding processes, which are the server's grandchildren."""
        children = psutil.Process(self.process.pid).children()
        return [decoder for child in children for decoder in child.children()]
