"""`timeline`, `listen`, `feed` and `finish`, on a real daemon."""

import base64
import shutil
from contextlib import ExitStack, suppress

import pytest

from coverd.errors import Code, RequestError
from support.daemon import wait_for
from support.programmes import PLAYED, RATE, SECONDS, named, pcm
from support.sockets import FRAMINGS, JsonClient


def refusal(call, *arguments, **params):
    with pytest.raises(RequestError) as caught:
        call(*arguments, **params)
    return caught.value.code, caught.value.message


@pytest.mark.parametrize("connect", FRAMINGS)
def test_pieces_that_are_sent_without_waiting_are_heard_in_order(served, connect):
    audio, size = pcm(), 500_001
    pieces = [audio[at : at + size] for at in range(0, len(audio), size)]
    with connect(served.socket) as client:
        stream = client.ask("listen", rate=RATE, channels=1)["result"]["stream"]
        for id, piece in enumerate(pieces):
            sent = base64.b64encode(piece).decode() if connect is JsonClient else piece
            client.send(id, "feed", stream=stream, audio=sent)
        client.send(len(pieces), "finish", stream=stream)
        *fed, timeline = (answer["result"] for answer in client.rest())
    positions = [answer["position"] for answer in fed]
    assert positions == sorted(positions) and positions[-1] == timeline["duration"] == SECONDS
    assert named(entry for answer in fed for entry in answer["playing"]) == PLAYED
    assert named(timeline["entries"]) == PLAYED
    ended = [entry for answer in fed for entry in answer["ended"]]
    assert ended == timeline["entries"][: len(ended)]


def test_a_stream_belongs_to_its_connection_until_it_is_finished(served):
    with served.client() as owner, served.client() as other:
        stream, _ = owner.listen(8000, 2), other.listen(8000, 2)
        assert refusal(other.feed, stream, b"")[0] == Code.INVALID_PARAMS
        assert "has no stream" in refusal(other.finish, stream)[1]
        # Silence is also valid text, and must still travel as bytes.
        assert owner.feed(stream, bytes(32_000))["position"] == 1
        assert [it["kind"] for it in owner.finish(stream)["entries"]] == ["other"]
        assert "has no stream" in refusal(owner.feed, stream, b"")[1]


def test_what_is_past_a_limit_is_refused_and_the_stream_goes_on(served):
    with served.client() as client:
        assert "from 8000 to 192000" in refusal(client.listen, 7999, 1)[1]
        assert "from 1 to 8" in refusal(client.listen, 44100, 9)[1]
        stream, most = client.listen(100_000, 5), client.hello()["limits"]["piece_bytes"]
        assert refusal(client.feed, stream, bytes(most + 1))[0] == Code.TOO_LARGE
        for audio in ("not base64!", "é", [1, 2], 5):
            assert "as bin or as base64" in refusal(client.feed, stream, audio)[1]
        assert client.feed(stream, bytes(most))["position"] == 1


def test_the_streams_of_a_client_that_vanishes_are_free_again(served):
    limits = served.call("hello")["limits"]
    each = limits["streams_per_connection"]

    def is_admitted():
        with suppress(RequestError):
            return late.listen(RATE, 1)

    def crowd(stack, streams):
        clients = [stack.enter_context(served.client()) for _ in range(streams // each)]
        for client in clients:
            for _ in range(each):
                client.listen(RATE, 1)
        return clients

    with served.client() as late, ExitStack() as stack:
        clients = crowd(stack, limits["streams"])
        assert "finish one first" in refusal(clients[0].listen, RATE, 1)[1]
        assert refusal(late.listen, RATE, 1)[0] == Code.BUSY
        clients[0].close()
        for _ in range(each):
            wait_for(is_admitted, "a free stream")


def test_a_timeline_is_kept_until_the_file_or_the_library_changes(box, songs, show):
    def ask():
        return box.call("timeline", path=str(file))

    file = shutil.copy(show, box.folder)
    shutil.copytree(songs / "song3", box.music / "song3")
    box.start(box.music).wait_idle(files=1)
    first = ask()
    (kept,) = (box.state / "timelines").iterdir()
    inode = kept.stat().st_ino
    assert named(first["entries"]) == ["song3"]
    assert ask() == first and kept.stat().st_ino == inode
    kept.write_text("{")
    assert ask() == first
    shutil.copytree(songs / "song1", box.music / "song1")
    box.wait_idle(files=3)
    assert named(ask()["entries"]) == PLAYED
    shutil.copy(songs / "song1/original.flac", file)
    assert named(ask()["entries"]) == ["song1"]
    assert refusal(box.call, "timeline", path="/no/file.flac")[0] == Code.AUDIO
