"""What is fuzzed. A target's `check` raises if its parser does wrong, and else returns what was
parsed, or None for input that was refused with one of our errors.
"""

import itertools
import json
from contextlib import suppress
from pathlib import Path

import msgpack
import numpy as np
from mutagen import id3

from coverd.protocol.framing import JsonRpc, MessagePackRpc
from coverd.protocol.limits import ClientLimits
from coverd.sample import write
from coverindex.audio import cue, tags
from coverindex.audio.parts import find_parts
from coverindex.errors import CoverIndexError
from coverindex.text import decode_text, printable, readings
from support.images import cue_text, embed, embed_block

SHEET = cue_text('"image.wav" WAVE', ("AUDIO", 0), ("AUDIO", 1))


class Target:
    def __init__(self, scratch):
        self.scratch = scratch

    def check(self, data):
        try:
            return self.parse(data)
        except CoverIndexError as error:
            assert str(error) == printable(str(error))
            return None

    def save(self, name, data):
        (self.scratch / name).write_bytes(data)
        return str(self.scratch / name)

    def audio(self, extension, seconds=0.01):
        """The path of a tiny file of silence."""
        return write(self.scratch / f"seed.{extension}", np.zeros(int(8000 * seconds)), 8000)


class Text(Target):
    def seeds(self):
        titles = {
            "Déjà vu 夏": ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"),
            "Señor Björk, Mädchen": ("cp1252", "cp850", "mac_roman"),
            "Dvořák: Píseň": ("cp1250",),
            "Группа крови": ("cp1251", "cp866", "koi8_r"),
            "Αγάπη μου": ("cp1253",),
            "夜に駆ける": ("cp932",),
            "月亮代表我的心": ("gbk", "cp950"),
            "사랑해요 그대": ("cp949",),
        }
        return [
            f'# A comment\r\ntitle = "{title}"\r\n'.encode(encoding)
            for title, encodings in titles.items()
            for encoding in encodings
        ]

    def parse(self, data):
        found = list(readings(data, name="the file").values())
        for text in found:
            text.encode()
            assert "\r" not in text
            assert printable(text).splitlines() in ([], [printable(text)])
        with suppress(CoverIndexError):  # It refuses an ambiguous code page.
            assert decode_text(data, name="the file") == found[0]
        return found


class Cue(Target):
    """The input is read as a .cue file, or as an image if it begins as one."""

    def __init__(self, scratch):
        super().__init__(scratch)
        for name in ("image.flac", "cd.bin", "Été.raw"):
            self.save(name, b"x")

    def seeds(self):
        disc = cue_text(
            *('"cd.bin" BINARY', ("MODE1/2048", 0), ("AUDIO", 9), ("MODEx/2xxx", 99)),
            *("Été.raw MOTOROLA", ("AUDIO", 0)),
        )
        hidden = 'PERFORMER "Группа"\r\n' + SHEET.replace("00:00:00", "00:00:00\nINDEX 00 0:0")
        hidden = hidden.replace("00:01:00", "01:00:00").replace("00:00:00", "00:30:74")
        seeds = [SHEET.encode("utf-16"), disc.encode("cp1252"), hidden.encode("cp1251")]
        for extension in ("flac", "wv", "tta"):
            embed(path := self.audio(extension, 2), SHEET)
            seeds.append(Path(path).read_bytes())
        embed_block(path := self.audio("flac", 2), [0, 8000])
        return [*seeds, Path(path).read_bytes()]

    def parse(self, data):
        is_image = data.startswith((b"fLaC", b"wvpk", b"TTA1", b"MAC ", b"ID3"))
        path = self.save("input.flac" if is_image else "input.cue", data)
        tracks = cue.read_sheet(path)
        assert len({track.path for track in tracks}) == len(tracks)
        for track in tracks:
            assert Path(track.file).parent == self.scratch
            assert 0 <= track.start < (np.inf if track.end is None else track.end)
        assert not tracks or cue.locate(tracks[-1].path) == tracks[-1]
        return tracks


class Tags(Target):
    def seeds(self):
        seeds = []
        for version, encoding in ((3, 1), (4, 0), (4, 2), (4, 3)):
            tag = id3.ID3()
            tag.add(id3.TPE1(encoding=encoding, text=["Björk", "Band"]))
            tag.save(path := self.save("seed", b""), 2, version, None, lambda info: 0)
            seeds.append(Path(path).read_bytes())
        with_footer = seeds[-1][:5] + b"\x10" + seeds[-1][6:-128]
        embed(path := self.save("seed", b""), SHEET)
        ape = Path(path).read_bytes().replace(b"Cuesheet", b"Title\0Cu")
        lyrics = b"LYRICSBEGININD0000210000021LYRICS200"
        return [*seeds, b"audio" + with_footer + b"3DI" + with_footer[3:10], ape + lyrics]

    def parse(self, data):
        with open(self.save("input", data), "rb") as file:
            start, leading = tags.read_leading_tags(file, 0, len(data))
            end, trailing = tags.read_trailing_tags(file, start, len(data))
        assert 0 <= start <= end <= len(data)
        for value in [*tags.decoded(leading).values(), *tags.decoded(trailing).values()]:
            assert value.encode()
        return leading | trailing


class Joined(Target):
    def seeds(self):
        extensions = ("mp3", "aac", "flac", "ogg", "wv", "wav", "aiff")
        files = [
            Path(self.audio(one, 0.5 if one in ("mp3", "aac") else 0.01)) for one in extensions
        ]
        return [before + 2 * file.read_bytes() for file in files for before in (b"", b"junk")]

    def parse(self, data):
        with open(self.save("input", data), "rb") as file:
            parts = list(find_parts(file))
        for part in parts:
            assert 0 <= part.start < part.end <= len(data)
            assert all(part.start <= place < part.end for place in part.patch)
        assert all(one.end <= following.start for one, following in itertools.pairwise(parts))
        return parts


class Framing(Target):
    """Every request can be answered, and how the bytes are cut into reads changes nothing."""

    limits = ClientLimits(request_bytes=4096, batch=8)

    def parse(self, data):
        whole = self.answers([data])
        if len(data) <= self.limits.request_bytes:
            step = 1 + len(data) // 5
            assert whole == self.answers([data[at : at + step] for at in range(0, len(data), step)])
        return whole

    def answers(self, reads):
        framing = self.framing(self.limits)
        answers = []
        for data in [*filter(None, reads), b""]:
            if framing.broken:
                break
            for message in framing.feed(data):
                batch = message if isinstance(message, list) else [message]
                replies = [framing.reply(one, one.method, one.error) for one in batch]
                answers.append(
                    self.load(framing.batch(replies) if batch is message else replies[0])
                )
        return answers


class MessagePack(Framing):
    framing = MessagePackRpc
    load = staticmethod(msgpack.unpackb)

    def seeds(self):
        messages = [
            [0, 1, "query", [{"path": b"/music/\xff.mp3", "top": 5, "start": 1.5}]],
            [0, 2**40, b"status", []],
            [2, "subscribe", [[None, True, msgpack.ExtType(1, b"x"), msgpack.Timestamp(1)]]],
        ]
        packed = [msgpack.packb(message) for message in messages]
        return [*packed, b"".join(packed), b"\x91" * 40 + b"\0", b"\xdd\xff\xff\xff\xff"]


class Json(Framing):
    framing = JsonRpc
    load = staticmethod(json.loads)

    def seeds(self):
        query = {"jsonrpc": "2.0", "id": 1, "method": "query", "params": {"path": "/é\udcff"}}
        event = {"jsonrpc": "2.0", "method": "status"}
        messages = [query, event, [query | {"id": "a"}, event, query | {"id": 1e300}, 7]]
        lines = [json.dumps(message).encode() + b"\n" for message in messages]
        return [*lines, b"\xef\xbb\xbf" + b"\r\n".join(lines), b"[" * 40 + b"]" * 40]


TARGETS = {
    "cue": Cue,
    "tags": Tags,
    "joined": Joined,
    "text": Text,
    "msgpack": MessagePack,
    "json": Json,
}
