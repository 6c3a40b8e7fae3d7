"""The real daemon: its main job, and its life from start to stop."""

import os
import shutil
import signal
import socket
import subprocess

import av
import numpy as np
import psutil
import pytest
import soundfile

from coverd.client import Code, RequestError
from coverd.sample import write
from support.daemon import COVERD, DEADLINE, wait_for
from support.sockets import FRAMINGS


def reshape(source, target, *, semitones, tempo):
    """Change a recording's pitch and speed with FFmpeg's filters, and encode it again."""
    samples, rate = soundfile.read(source, dtype="float32")
    pitch = 2 ** (semitones / 12)
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(format="flt", sample_rate=rate, layout="mono"),
        graph.add("asetrate", str(round(rate * pitch))),
        graph.add("aresample", str(rate)),
        graph.add("atempo", str(tempo / pitch)),
        graph.add("abuffersink"),
    ).configure()
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate
    graph.push(frame)
    graph.push(None)
    blocks = []
    while True:
        try:
            blocks.append(graph.pull().to_ndarray()[0])
        except av.EOFError:
            return write(target, np.concatenate(blocks), rate)


def until(events, name):
    """The payload of the next event of this name."""
    return next(event.payload for event in events if event.name == name)


def test_a_track_three_semitones_up_and_ten_percent_slower_finds_its_original(served, tmp_path):
    original = served.music / "song3/original.flac"
    changed = reshape(original, tmp_path / "changed.mp3", semitones=3, tempo=0.9)
    best = served.json("query", changed)["matches"][0]
    assert (best["path"], best["title"], best["artist"]) == (str(original), "Song 3", "Band")
    assert best["transpose_semitones"] == pytest.approx(-3, abs=0.35)
    assert best["tempo_ratio"] == pytest.approx(1.11, abs=0.03)


@pytest.mark.parametrize("connect", FRAMINGS)
def test_both_framings_find_the_other_performance_as_the_command_does(served, connect):
    path = str(served.music / "song1/original.flac")
    with connect(served.socket) as client:
        result = client.ask("query", path=path)["result"]
    (match,) = result["matches"]
    assert (match["path"], match["relation"]) == (str(served.music / "song1/cover.flac"), "cover")
    assert result == served.json("query", path)


def test_an_unreadable_file_is_listed_and_stops_nothing(served):
    status = served.json("status")
    assert (status["files"], status["recordings"], status["pending"]) == (5, 5, 0)
    assert status["roots"] == [{"path": str(served.music), "online": True}]
    (failure,) = status["failed"]
    assert failure["path"] == str(served.music / "broken.mp3")
    assert f"warning: cannot read {failure['path']}: {failure['reason']}" in served.log


def test_the_typed_client(served):
    original, cover = served.music / "song1/original.flac", served.music / "song1/cover.flac"
    with served.client() as client:
        assert client.hello()["pid"] == served.process.pid
        assert {"fused", "dpla", "ncd"} <= set(client.hello()["methods"])
        assert len(client.query(original, top=3, all=True, exhaustive=True)) == 3
        assert client.compare(original, cover)["transpose_semitones"] == pytest.approx(2, abs=0.35)
        assert client.locate(original, cover, 40)["time"] == pytest.approx(40 / 1.08, abs=2)
        assert len(client.report()["covers"]) == 2
        client.dismiss(original, cover)
        assert client.query(original) == []
        client.dismiss(original, cover, undo=True)
        assert [match["path"] for match in client.query(original)] == [str(cover)]


@pytest.mark.parametrize("name", ["broken.mp3", "missing.mp3", "song1"])
def test_a_query_for_what_is_not_audio_is_an_audio_error_that_names_it(served, name):
    with pytest.raises(RequestError, match=name) as raised:
        served.call("query", path=str(served.music / name))
    assert raised.value.code == Code.AUDIO


def test_random_bytes_on_the_socket_leave_the_daemon_answering(served):
    random = np.random.default_rng(0)
    for connect in FRAMINGS * 40:
        data = bytearray(connect.encode(1, "query", {"path": str(served.music / "x"), "top": 2}))
        for at in random.integers(1, len(data), 3):
            data[at] = random.integers(256)
        with connect(served.socket) as client:
            client.socket.sendall(data + random.bytes(random.integers(200)))
            assert all("error" in answer for answer in client.rest())
    assert served.call("status")["files"] == 5


def test_events_follow_the_folder(box, songs):
    box.start(box.music).wait_idle()
    odd = str(box.music / os.fsdecode(b"caf\xe9.flac"))
    with box.client() as client:
        events = client.events()
        shutil.copy(songs / "song1/original.flac", odd)
        assert until(events, "track_added")["path"] == odd
        until(events, "idle")
        shutil.copy(songs / "song1/cover.flac", box.music)
        found = until(events, "version_found")
        assert (found["path"], found["match"]["path"]) == (str(box.music / "cover.flac"), odd)
        assert box.json("query", box.music / "cover.flac")["matches"][0]["path"] == odd
        assert "caf\\xe9.flac" in box.run("query", box.music / "cover.flac").stdout
        (box.music / "bad.mp3").write_text("This is not audio.")
        assert until(events, "track_failed")["path"] == str(box.music / "bad.mp3")
        saved = client.call("report", save=True)["saved"]
        assert until(events, "report_ready")["paths"] == saved
        os.remove(odd)
        assert until(events, "track_removed") == {"path": odd}
        assert client.query(box.music / "cover.flac") == []


def test_start_stop_and_restart(box, songs):
    shutil.copy(songs / "song1/original.flac", box.music)
    waiting = subprocess.Popen([*COVERD, "status", "--wait"], env=box.env, stdout=subprocess.PIPE)
    try:
        box.start(box.music)
        assert b"Files       1" in waiting.communicate(timeout=DEADLINE)[0]
    finally:
        waiting.kill()

    other_socket = box.run("serve", "--socket", box.runtime / "other", status=1)
    assert "already using" in other_socket.stderr
    other_state = box.run("serve", "--state", box.folder / "other", status=1)
    assert "already listening" in other_state.stderr

    box.kill()
    assert box.socket.exists()
    assert box.json("status")["daemon"] is False

    status = box.start().wait_idle()
    assert (status["files"], status["analysed"]) == (1, 0)
    box.call("query", path=str(songs / "song1/cover.flac"))
    workers = psutil.Process(box.process.pid).children()
    with box.client() as subscriber:
        subscriber.events()
        assert box.stop() == 0
    assert workers and not any(worker.is_running() for worker in workers)
    assert not box.socket.exists()
    assert "Traceback" not in box.log


def test_folders_are_added_by_scan_and_reload_and_dropped_by_forget(box, songs):
    first, second = songs / "song1", songs / "song3"
    box.start()
    assert box.json("scan", first)["files"] == 2
    assert "does not exist" in box.run("scan", songs / "typo", status=1).stderr
    assert "stop it first" in box.run("scan", first, "--workers", 2, status=1).stderr

    box.config.write_text("rots = []")
    box.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "did you mean roots" in box.log)
    box.configure(roots=[second], exclude=["cover.*"], workers=2, report_every_hours=0)
    box.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in box.log)
    status = box.wait_idle(files=2)
    assert [root["path"] for root in status["roots"]] == [str(first), str(second)]
    assert "workers needs a restart" in box.log

    assert box.json("forget", first) == {"root": str(first), "files": 1}
    assert box.json("scan", "--all")["roots"] == [{"path": str(second), "online": True}]
    assert f"name one of {second}" in box.run("forget", first, status=1).stderr
    assert box.stop(signal.SIGINT) == 0


def test_a_state_folder_leads_to_its_own_daemon_and_to_no_other(served, tmp_path):
    assert served.json("status", env={"COVERD_SOCKET": ""})["daemon"] is True
    assert served.json("status", env={"COVERD_STATE": ""})["daemon"] is True
    assert served.json("status", "--state", served.state)["daemon"] is True
    assert served.json("status", "--state", tmp_path)["daemon"] is False


def test_a_file_in_the_place_of_the_socket_is_left_alone(box):
    box.socket.write_text("precious")
    assert "is not a socket" in box.run("serve", status=1).stderr
    assert box.socket.read_text() == "precious"


def test_a_socket_path_that_is_too_long_is_explained(box):
    for command in ("serve", "status"):
        assert (
            "107 bytes" in box.run(command, "--socket", box.folder / ("s" * 108), status=1).stderr
        )


def test_a_damaged_store_is_refused_and_leaves_no_socket(box):
    box.state.mkdir()
    (box.state / "library.sqlite3").write_bytes(b"damaged" * 1000)
    assert len(box.run("serve", status=1).stderr.splitlines()) == 1
    assert not box.socket.exists()


def test_something_else_on_the_socket_is_not_taken_for_a_daemon(box):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(box.socket))
        listener.listen()
        listener.settimeout(DEADLINE)
        asking = subprocess.Popen([*COVERD, "status"], env=box.env, stderr=subprocess.PIPE)
        with listener.accept()[0] as connection:
            connection.sendall(b"OK MPD 0.23.5\n")
            assert b"is not coverd" in asking.communicate(timeout=DEADLINE)[1]


def test_a_forgotten_folder_of_the_command_line_stays_away_after_a_reload(box):
    box.start(box.music).wait_status(lambda status: status["roots"])
    box.call("forget", root=str(box.music))
    box.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in box.log)
    assert box.wait_status(lambda status: not status["indexing"])["roots"] == []


def test_a_file_is_not_taken_for_a_music_folder(box):
    (box.music / "song.mp3").touch()
    (line,) = box.run("serve", box.music / "song.mp3", status=1).stderr.splitlines()
    assert "song.mp3 is not a folder" in line
    assert box.json("status")["roots"] == []


def test_scan_all_hands_the_daemon_any_number_of_folders(box):
    box.start()
    roots = [box.music / str(number) for number in range(40)]
    for root in roots:
        root.mkdir()
    box.configure(roots=roots)
    assert {root["path"] for root in box.json("scan", "--all")["roots"]} == set(map(str, roots))
