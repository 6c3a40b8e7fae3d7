"""The real server on a real socket, in front of methods that a test can hold up."""

import asyncio
import json
import os
import shutil
import socket
import stat
import tempfile
import threading
from contextlib import ExitStack, suppress

import msgpack
import pytest

from coverd.client import Client, Code, RequestError
from coverd.protocol.limits import ClientLimits
from coverd.server.acceptor import Server
from coverd.server.dispatch import Dispatcher
from coverd.server.listener import listen
from coverindex.errors import AudioError
from support.daemon import DEADLINE, wait_for
from support.sockets import FRAMINGS, JsonClient, PackClient

both_framings = pytest.mark.parametrize("connect", FRAMINGS)


class Stage:
    """Each method echoes its parameters. A query for /held waits until `release` is set."""

    def __init__(self, **limits):
        self.folder = tempfile.mkdtemp(prefix="cvd")
        self.path = os.path.join(self.folder, "s")
        self.release = threading.Event()
        self.started = []
        self.limits = ClientLimits(**limits)
        self.dispatcher = Dispatcher(self._handle, self.limits)
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()))

    def __enter__(self):
        self._thread.start()
        assert self._ready.wait(DEADLINE)
        return self

    def __exit__(self, *exception):
        self.release.set()
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self.dispatcher.close()
        shutil.rmtree(self.folder)

    async def _serve(self):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        self.server = Server(self.dispatcher)
        with listen(self.path, self.folder) as listener:
            await self.server.start(listener)
            self._ready.set()
            await self._stop.wait()
            await self.server.stop()

    def _handle(self, method, params):
        path = params.get("path")
        self.started.append(path or method)
        if path == "/held" or "/held" in params.get("roots", ()):
            assert self.release.wait(DEADLINE)
        if path == "/unreadable":
            raise AudioError("not\naudio")
        if path == "/bug":
            raise KeyError("oops")
        return "x" * 100_000 if method == "status" else params


@pytest.fixture
def stage(caplog):
    with Stage() as stage:
        yield stage
    assert not [record for record in caplog.get_records("call") if record.levelname == "ERROR"]


def code(answer):
    return answer["error"]["code"]


def test_the_socket_is_private(stage):
    assert stat.S_IMODE(os.stat(stage.path).st_mode) == 0o600


@both_framings
def test_a_later_request_may_be_answered_first(stage, connect):
    with connect(stage.path) as client:
        client.send(1, "query", path="/held")
        client.send(2, "query", path="/free")
        assert client.receive()["id"] == 2
        stage.release.set()
        answer = client.receive()
        assert (answer["id"], answer["result"]["path"]) == (1, "/held")


@both_framings
def test_a_client_that_has_finished_sending_still_gets_its_answer(stage, connect):
    with connect(stage.path) as client:
        client.send(1, "query", path="/held")
        threading.Timer(0.2, stage.release.set).start()
        assert [answer["result"]["path"] for answer in client.rest()] == ["/held"]


@both_framings
def test_errors_have_a_code_and_one_line_and_leave_the_connection_usable(connect):
    with Stage() as stage, connect(stage.path) as client:
        error = client.ask("query", path="/unreadable")["error"]
        assert error == {"code": Code.AUDIO, "message": "not\\naudio"}
        assert code(client.ask("query", path="/bug")) == Code.INTERNAL
        assert code(client.ask("dance")) == Code.UNKNOWN_METHOD
        assert code(client.ask("query", path="relative.mp3")) == Code.INVALID_PARAMS
        assert client.ask("hello")["result"] == {}


def test_blocked_rescans_hold_up_neither_status_nor_hello(stage):
    with JsonClient(stage.path) as first, JsonClient(stage.path) as second:
        for client in (first, second):
            client.send(1, "rescan", roots=["/held"])
        wait_for(lambda: stage.started.count("rescan") == 2)
        with PackClient(stage.path) as third:
            for client in (first, third):
                client.socket.settimeout(30)
                assert all("result" in client.ask(method) for method in ("hello", "status"))


def test_a_name_that_is_not_utf8_travels_both_ways(stage):
    name = b"/caf\xe9.mp3"
    with PackClient(stage.path) as client:
        assert client.ask("query", path=name)["result"]["path"] == name
        assert client.ask("query", path="/café.mp3".encode())["result"]["path"] == "/café.mp3"
    with JsonClient(stage.path) as client:
        assert client.ask("query", path="/caf\udce9.mp3")["result"]["path"] == "/caf\udce9.mp3"
    with Client(stage.path) as client:
        assert client.call("query", path=os.fsdecode(name))["path"] == os.fsdecode(name)


def test_a_batch_gets_one_line_and_notifications_get_nothing(stage):
    notification = {"jsonrpc": "2.0", "method": "rescan"}
    batch = [notification, {"jsonrpc": "2.0", "method": "hello", "id": "a"}, 5]
    with JsonClient(stage.path) as client:
        for message in (notification, [notification], batch):
            client.socket.sendall(json.dumps(message).encode() + b"\n")
        ((hello, five),) = client.rest()
    assert hello == {"jsonrpc": "2.0", "id": "a", "result": {}}
    assert (five["id"], code(five)) == (None, Code.INVALID_REQUEST)
    assert stage.started.count("rescan") == 3


def test_a_notification_is_carried_out_after_its_sender_has_gone(stage):
    with PackClient(stage.path) as client:
        client.socket.sendall(msgpack.packb([2, "dismiss", [{"a": "/a", "b": "/b"}]]))
    wait_for(lambda: stage.started == ["dismiss"])


@both_framings
def test_a_request_that_is_too_large_is_refused(stage, connect):
    with connect(stage.path) as client:
        client.send(1, "query", path="/" + "x" * 3 * ClientLimits.request_bytes)
        assert code(client.receive()) == Code.TOO_LARGE


def test_the_python_client_raises_a_refusal_that_has_no_id(stage):
    with Client(stage.path) as client, pytest.raises(RequestError, match="larger than"):
        client.call("query", path="/" + "x" * 3 * ClientLimits.request_bytes)


@both_framings
def test_connections_past_the_limit_are_told_so_until_one_leaves(connect):
    with Stage(connections=3) as stage, ExitStack() as stack:
        clients = [stack.enter_context(connect(stage.path)) for _ in range(3)]
        assert all("result" in client.ask("hello") for client in clients)

        def hello():
            with connect(stage.path) as client:
                return client.ask("hello")

        assert code(hello()) == Code.BUSY
        clients[0].close()
        wait_for(lambda: "result" in hello())


@both_framings
def test_work_past_the_limits_is_refused_at_once_and_the_rest_is_done(connect):
    with (
        Stage(queued_per_connection=4, queued=6) as stage,
        connect(stage.path) as first,
        connect(stage.path) as second,
    ):
        for client, accepted in ((first, 4), (second, 2)):
            for id in range(accepted + 1):
                client.send(id, "query", path="/held")
            refusal = client.receive()
            assert (refusal["id"], code(refusal)) == (accepted, Code.BUSY)
            assert "result" in client.ask("hello")
        stage.release.set()
        assert sorted(answer["id"] for answer in first.rest() if "result" in answer) == [0, 1, 2, 3]
        assert "result" in second.receive()


@both_framings
def test_a_long_pipeline_does_not_hold_up_another_client(stage, connect):
    with connect(stage.path) as greedy, connect(stage.path) as modest:
        for id in range(200):
            greedy.send(id, "query", path="/held")
        greedy.ask("hello")
        assert "result" in modest.ask("query", path="/free")


@both_framings
def test_the_waiting_queries_of_a_client_that_leaves_are_dropped(stage, connect):
    with connect(stage.path) as client:
        for id in range(100):
            client.send(id, "query", path="/held")
        client.ask("hello")
    wait_for(lambda: not stage.server._connections)
    stage.release.set()
    wait_for(lambda: stage.dispatcher.searches == 0)
    assert stage.started.count("/held") <= 8


@both_framings
def test_a_client_that_never_reads_is_put_off_and_loses_nothing(stage, connect):
    with connect(stage.path) as deaf, connect(stage.path) as other:
        deaf.socket.sendall(b"".join(deaf.encode(id, "status", {}) for id in range(200)))
        for _ in range(300):
            assert "result" in other.ask("hello")
        # Each answer is 100 kB: only the backlog's worth, and the kernel's, have been made.
        assert stage.started.count("status") < 50
        assert [answer["id"] for answer in deaf.rest()] == list(range(200))


@both_framings
def test_answers_that_are_read_after_the_daemon_has_finished_end_cleanly(stage, connect):
    with connect(stage.path) as late:
        late.socket.sendall(b"".join(late.encode(id, "status", {}) for id in range(8)))
        late.socket.shutdown(socket.SHUT_WR)
        wait_for(lambda: any(writer.is_closing() for writer in list(stage.server._writers)))
        assert [answer["id"] for answer in iter(late.receive, None)] == list(range(8))
    wait_for(lambda: not stage.server.has_clients)
    with connect(stage.path) as other:
        assert "result" in other.ask("hello")


@both_framings
def test_half_a_message_holds_up_nobody_and_can_be_completed(stage, connect):
    request = connect.encode(1, "query", {"path": "/song"})
    with connect(stage.path) as slow, connect(stage.path) as other:
        slow.socket.sendall(request[:9])
        assert "result" in other.ask("hello")
        slow.socket.sendall(request[9:])
        assert slow.receive()["result"]["path"] == "/song"


@both_framings
def test_a_subscriber_that_falls_behind_is_told_how_much_it_missed(stage, connect):
    sent = 400
    with connect(stage.path) as slow:
        slow.ask("subscribe")
        for number in range(sent):
            stage.server.publish("track_added", {"number": number, "path": "x" * 10_000})
        with connect(stage.path) as other:
            other.ask("hello")
        numbers = []
        while (event := slow.receive())["method"] == "track_added":
            numbers.append(event["params"]["number"])
        assert numbers == list(range(len(numbers)))
        assert (event["method"], event["params"]) == ("resync", {"missed": sent - len(numbers)})
        stage.server.publish("idle", {})
        assert slow.receive()["method"] == "idle"


@both_framings
def test_a_subscriber_may_stop_sending_and_frees_its_place_when_it_closes(stage, connect):
    with connect(stage.path) as client:
        client.ask("subscribe")
        client.socket.shutdown(socket.SHUT_WR)
        with connect(stage.path) as other:
            other.ask("hello")
        stage.server.publish("idle", {})
        assert client.receive()["method"] == "idle"
    wait_for(lambda: not stage.server._writers)


def test_the_python_client_keeps_events_that_arrive_during_a_call(stage):
    with Client(stage.path, timeout=DEADLINE) as client:
        events = client.events()
        stage.server.publish("track_removed", {"path": "/caf\udce9"})
        client.call("hello")
        assert next(events) == ("track_removed", {"path": "/caf\udce9"})


def test_the_python_client_ignores_the_late_answer_to_a_call_that_timed_out(stage):
    with Client(stage.path, timeout=0.1) as client:
        with pytest.raises(TimeoutError):
            client.call("query", path="/held")
        stage.release.set()
        wait_for(lambda: "/held" in stage.started and stage.dispatcher.searches == 0)
        client._socket.settimeout(DEADLINE)
        assert client.call("query", path="/next")["path"] == "/next"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as a second user")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_another_user_is_refused_even_if_the_file_lets_them_in(stage):
    os.chmod(stage.folder, 0o755)
    os.chmod(stage.path, 0o666)
    with socket.socket(socket.AF_UNIX) as stranger:
        if (child := os.fork()) == 0:
            with suppress(BaseException):
                os.setuid(65534)
                stranger.connect(stage.path)
            os._exit(0)
        os.waitpid(child, 0)
        stranger.sendall(JsonClient.encode(1, "hello", {}))
        with stranger.makefile() as lines:
            assert code(json.loads(lines.readline())) == Code.FORBIDDEN
    assert stage.started == []
