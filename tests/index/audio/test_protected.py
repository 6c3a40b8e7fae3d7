"""Encrypted files are called protected, and give no audio."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from uuid import UUID

import av
import pytest

from coverd.ingest import scan_once
from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.audio.names import classify, looks_like_audio
from coverindex.errors import AudioError
from coverindex.store import Store, files
from support.sound import load, music


def common_encryption(path, codec=None):
    plain = write(path.with_name("plain.m4a"), music(), codec=codec)
    keys = {"encryption_key": "12" * 16, "encryption_kid": "34" * 16}
    options = {"encryption_scheme": "cenc-aes-ctr", **keys}
    with av.open(plain) as source, av.open(str(path), "w", "mp4", options=options) as target:
        stream = target.add_stream_from_template(source.streams[0])
        for packet in source.demux():
            if packet.size:
                packet.stream = stream
                target.mux(packet)
    Path(plain).unlink()


def sample_entry(path, tag):
    data = Path(write(path.with_name("plain.m4a"), music())).read_bytes()
    path.write_bytes(data.replace(b"mp4a", tag))


def asf_object(path, guid):
    data = Path(write(path, music())).read_bytes()
    size, count = struct.unpack_from("<QI", data, 16)
    added = UUID(guid).bytes_le + struct.pack("<Q", 40) + bytes(16)
    counts = struct.pack("<QI", size + len(added), count + 1)
    path.write_bytes(data[:16] + counts + data[28:size] + added + data[size:])


def audible(path, magic):
    frames = Path(write(path.with_name("plain.mp3"), music())).read_bytes()
    path.write_bytes(struct.pack(">II", len(frames) + 8, magic) + frames)


@pytest.mark.parametrize(
    ("name", "make", "detail"),
    [
        ("a.m4a", common_encryption, "aac"),
        ("a.m4a", common_encryption, "alac"),
        ("a.m4p", sample_entry, b"drms"),
        ("a.aax", sample_entry, b"aavd"),
        ("a.mp4", sample_entry, b"enca"),
        ("a.wma", asf_object, "2211B3FB-BD23-11D2-B4B7-00A0C955FC6E"),
        ("a.wma", asf_object, "298AE614-2622-4C17-B935-DAE07EE9289C"),
        ("a.aa", audible, 1469084982),
    ],
)
def test_an_encrypted_file_is_refused_as_protected(tmp_path, name, make, detail):
    make(path := tmp_path / name, detail)
    assert classify(name) == "audio" or looks_like_audio(str(path))
    for read in (read_info, load):
        with pytest.raises(AudioError, match="the file is protected"):
            read(str(path))


def test_one_that_was_indexed_as_damaged_leaves_after_the_upgrade(tmp_path):
    (tmp_path / "music").mkdir()
    common_encryption(tmp_path / "music/a.m4a")
    write(tmp_path / "music/b.m4a", music())

    def scan():
        with Store(tmp_path / "state") as store:
            return scan_once(store, [str(tmp_path / "music")], workers=1, settle_seconds=0)

    scan()
    (migration,) = (step for step in files.MIGRATIONS[2].split(";") if "damaged" in step)
    with closing(sqlite3.connect(tmp_path / "state/library.sqlite3")) as store:
        store.executescript(
            """UPDATE files SET recording = 1, failure = NULL, warnings = '["damaged"]';"""
            f"UPDATE folders SET digest = NULL; {migration}"
        )
    status = scan()
    assert (status["files"], status["analysed"]) == (1, 0)
    assert [one["reason"][:21] for one in status["failed"]] == ["the file is protected"]
