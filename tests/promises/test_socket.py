"""Clients written from protocol.md of commit a275c4d: in both framings, and with `Client`."""

import base64
import json
import os
import shutil

import msgpack
import pytest

from coverd.client import Client, ConnectionLost, NotRunning, RequestError
from promises import answers, music
from support.sockets import FRAMINGS, JsonClient, PackClient

CAPABILITIES = "hello status query compare locate report dismiss rescan forget subscribe"
EVENTS = {
    "track_added": "path recording",
    "track_removed": "path",
    "track_failed": "path reason",
    "version_found": "path match",
    "report_ready": "paths summary",
    "idle": "",
    "resync": "missed",
}
LIMITS = {
    "request_bytes": 1_048_576,
    "nesting": 32,
    "batch": 256,
    "connections": 256,
    "queued_per_connection": 1024,
    "queued": 4096,
    "backlog_bytes": 1_048_576,
}


@pytest.fixture(params=FRAMINGS)
def raw(request, served):
    with request.param(served.socket) as client:
        yield client


@pytest.fixture
def pair(songs):
    return {"a": f"{songs}/{music.ORIGINAL}", "b": f"{songs}/{music.COVER}"}


def test_hello(raw, served):
    hello = raw.ask("hello")["result"]
    answers.has(hello, "protocol version pid state capabilities methods events limits")
    assert (hello["protocol"], hello["pid"]) == (1, served.process.pid)
    assert hello["state"] == str(served.state)
    answers.has(hello["capabilities"], CAPABILITIES)
    assert set(hello["methods"]) >= answers.METHODS
    assert set(hello["events"]) >= set(EVENTS)
    assert all(hello["limits"][name] >= limit for name, limit in LIMITS.items())


def test_status(raw, songs):
    answers.check_status(raw.ask("status")["result"], songs)


def test_query(raw, songs, pair):
    def query(**params):
        return raw.ask("query", path=pair["a"], **params)["result"]["matches"]

    names = ["top", "start", "duration", "method", "options", "exhaustive", "all"]
    answers.check_versions(query(), songs)
    answers.check_versions(query(**dict.fromkeys(names)), songs)
    assert len(query(top=1)) == 1
    start, end = query(start=10, duration=30)[-1]["query_span"]
    assert 10 <= start < end < 41
    assert len(query(all=True, exhaustive=True)) == len(music.TAGS) - 1
    assert {match["confidence"] for match in query(method="dpla", options={"bins": 12})} >= {None}
    track = raw.ask("query", path=f"{songs}/{music.CUE_COVER}")["result"]
    assert pair["b"] in [match["path"] for match in track["matches"]]


def test_compare_and_locate(raw, songs, pair):
    answers.check_cover(raw.ask("compare", **pair)["result"], songs)
    other = raw.ask("compare", **pair, method="dpla", options={"bins": 12})["result"]
    answers.has(other, answers.MATCH)
    assert other["confidence"] is None
    place = raw.ask("locate", **pair, time=27)["result"]
    assert (place["time"], place["aligned"]) == (pytest.approx(30, abs=1.5), True)


def test_report(raw, songs):
    answers.check_report(raw.ask("report")["result"], songs)
    report = raw.ask("report", save=True, pictures=True)["result"]
    assert {os.path.splitext(path)[1] for path in report["saved"]} == {".html", ".json"}
    assert report["pictures"]
    for key, picture in report["pictures"].items():
        first, second = map(int, key.split("-"))
        assert first < second
        assert base64.b64decode(picture).startswith(b"\x89PNG")


def test_dismiss(raw, pair):
    for undo, changed in [(False, True), (False, False), (True, True), (True, False)]:
        result = raw.ask("dismiss", **pair, undo=undo)["result"]
        assert (pair | {"dismissed": not undo, "changed": changed}).items() <= result.items()


def test_error_codes(raw, songs, pair):
    for code, method, params in [
        (-32601, "no such method", {}),
        (-32602, "query", {}),
        (-32602, "query", {"path": pair["a"], "no such parameter": 1}),
        (-32602, "compare", pair | {"method": "dpla", "options": {"bins": 13}}),
        (-32001, "query", {"path": f"{songs}/{music.FAILED}"}),
        (-32000, "forget", {"root": f"{songs}/no such root"}),
    ]:
        error = raw.ask(method, **params)["error"]
        assert (error["code"], bool(error["message"])) == (code, True)


def test_json_batches_notifications_and_bad_lines(served):
    hello = {"jsonrpc": "2.0", "method": "hello"}
    with JsonClient(served.socket) as client:
        for line, code in [(b"{", -32700), (b"7", -32600)]:
            client.socket.sendall(line + b"\n")
            assert client.receive()["error"]["code"] == code
        batch = [hello | {"id": "first"}, hello, hello | {"id": 2, "params": {}}]
        client.socket.sendall(json.dumps(batch).encode() + b"\n")
        (replies,) = client.rest()
    assert [(one["jsonrpc"], one["id"]) for one in replies] == [("2.0", "first"), ("2.0", 2)]


def test_msgpack_notifications_and_paths_as_bytes(served, songs, pair):
    with PackClient(served.socket) as client:
        client.socket.sendall(msgpack.packb([2, "hello", [{}]]))
        client.send(1, "query", path=os.fsencode(pair["a"]))
        (reply,) = client.rest()
    answers.check_versions(reply["result"]["matches"], songs)


@pytest.mark.parametrize("framing", FRAMINGS)
def test_a_folder_is_added_followed_and_forgotten(box, songs, framing):
    odd = os.fsdecode(b"caf\xe9.wav")
    for name, source in [("a.wav", music.ORIGINAL), (odd, music.COVER), ("c.mp3", music.FAILED)]:
        shutil.copy(songs / source, box.music / name)
    box.start().wait_idle()
    seen = {}

    def listen_for(*names):
        while not seen.keys() >= set(names):
            event = listener.receive()
            answers.has(event["params"], EVENTS.get(event["method"], ""))
            seen[event["method"]] = event["params"]

    with framing(box.socket) as listener, framing(box.socket) as client:
        assert set(listener.ask("subscribe")["result"]["events"]) >= set(EVENTS)
        assert isinstance(client.ask("rescan", roots=[str(box.music)])["result"], dict)
        listen_for("track_added", "track_failed", "version_found", "idle")
        answers.check_match(seen["version_found"]["match"])
        (match,) = client.ask("query", path=f"{box.music}/a.wav")["result"]["matches"]
        path = f"{box.music}/{odd}"
        assert match["path"] == (path if framing is JsonClient else os.fsencode(path))
        client.ask("report", save=True)
        (box.music / "a.wav").unlink()
        listen_for("report_ready", "track_removed")
        answers.has(seen["report_ready"]["summary"], answers.SUMMARY)
        assert seen["track_removed"]["path"] == f"{box.music}/a.wav"
        result = client.ask("forget", root=str(box.music))["result"]
        assert (result["root"], result["files"]) == (str(box.music), 1)


def test_the_client_has_a_function_for_each_method(served, songs, pair):
    a, b = pair.values()
    with Client(socket_path=served.socket, timeout=300) as daemon:
        assert daemon.hello()["protocol"] == 1
        answers.check_status(daemon.status(), songs)
        answers.check_versions(daemon.query(songs / music.ORIGINAL), songs)
        flags = {"method": "dpla", "options": {"bins": 12}, "exhaustive": True, "all": True}
        assert len(daemon.query(path=a, top=2, start=5, duration=40, **flags)) == 2
        answers.check_cover(daemon.compare(a=a, b=b, method="fused", options={}), songs)
        assert daemon.locate(a, b, 27) == daemon.locate(a=a, b=b, time=27)
        answers.has(daemon.locate(a, b, 27), "time aligned")
        answers.check_report(daemon.report(), songs)
        daemon.dismiss(a, b)
        hidden = daemon.call("query", path=a)["matches"]
        daemon.dismiss(a=a, b=b, undo=True)
        assert b not in [match["path"] for match in hidden]
        answers.check_versions(daemon.call("query", path=a)["matches"], songs)
        with pytest.raises(RequestError) as refused:
            daemon.call("no such method")
        assert refused.value.code == -32601
        assert refused.value.message


def test_the_client_finds_the_daemon_follows_it_and_loses_it(box, songs, monkeypatch):
    for name in ("COVERD_STATE", "COVERD_SOCKET", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"):
        monkeypatch.setenv(name, box.env[name])
    monkeypatch.delenv("COVERD_CONFIG", raising=False)
    with pytest.raises(NotRunning):
        Client()
    shutil.copy(songs / music.UNICODE, box.music / "a.wav")
    box.start().wait_idle()
    with Client() as daemon:
        events = daemon.events()
        daemon.rescan(box.music)
        added = next(payload for name, payload in events if name == "track_added")
        assert added["path"] == f"{box.music}/a.wav"
        daemon.rescan()
        daemon.forget(root=box.music)
        assert daemon.status()["files"] == 0
        assert box.stop() == 0
        with pytest.raises(ConnectionLost):
            daemon.status()
