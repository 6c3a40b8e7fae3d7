"""Stations and downloads, from a server that misbehaves. Each second of sound has its own pitch."""

import re
import time

import numpy as np
import pytest

from coverd.sample import write
from coverd.timelines import fetching, remote
from coverd.timelines.remote import Remote
from coverindex.errors import CoverIndexError
from support.radio import PLAIN, STALL, STATION, Radio, head, with_titles

RATE = 11025
PITCHES = list(range(300, 1300, 100))


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(fetching, "STALL_SECONDS", 2.0)
    monkeypatch.setattr(remote, "_FIRST_PAUSE_SECONDS", 0.02)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="module")
def encode(tmp_path_factory):
    def encode(extension, pitches=PITCHES):
        phase = 2 * np.pi * np.outer(pitches, np.arange(RATE) / RATE).ravel()
        path = tmp_path_factory.mktemp("sound") / f"sound.{extension}"
        write(path, 0.3 * np.sin(phase), RATE)
        return path.read_bytes()

    return encode


def hear(url, patience=1.0):
    """The pitch of each second, 0 for silence; then the error or None, and the warnings."""
    blocks, warnings, failure = [], [], None
    try:
        for block in Remote(url, patience, warnings.append).blocks():
            blocks.append(block)
    except CoverIndexError as error:
        failure = str(error)
    samples = np.frombuffer(b"".join(blocks), "<i2")
    samples = np.pad(samples, (0, round(len(samples) / RATE + 0.001) * RATE + RATE - len(samples)))
    seconds = samples.reshape(-1, RATE)[:-1]
    return np.abs(np.fft.rfft(seconds)).argmax(axis=1).round(-2).tolist(), failure, warnings


def test_a_download_ends_with_its_length_or_its_last_chunk(encode):
    data = encode("flac")
    chunks = [head(Transfer_Encoding="chunked"), b"%x\r\n%b\r\n0\r\n\r\n" % (len(data), data)]
    for answer in ([head(Content_Length=len(data)), data, STALL], [*chunks, STALL]):
        with Radio(answer) as radio:
            assert hear(radio.url) == (PITCHES, None, [])
        assert len(radio.requests) == 1


def test_a_download_with_no_length_is_heard_once(encode):
    data = encode("wav")
    with Radio([PLAIN, data[:99_999]], [PLAIN, data], [PLAIN, data], [PLAIN, data]) as radio:
        assert hear(radio.url, 10) == (PITCHES, None, [])
    assert len(radio.requests) == 3
    with Radio([PLAIN, data]) as radio:
        assert hear(radio.url) == (PITCHES, None, [])


@pytest.mark.parametrize("ranges", [True, False])
def test_a_dropped_download_goes_on_where_it_was(encode, ranges):
    data = encode("wav")
    whole = head(Content_Length=len(data), ETag='"1"')

    def rest(request):
        start = int(re.search(r'Range: bytes=(\d+)-\nIf-Range: "1"', request)[1])
        span = f"bytes {start}-{len(data) - 1}/{len(data)}"
        part = head("206 Partial", Content_Range=span, Content_Length=len(data) - start)
        return [part, data[start:]] if ranges else [whole, data]

    with Radio([whole, data[:100_001]], rest) as radio:
        pitches, failure, warnings = hear(radio.url, 10)
    assert (pitches, failure) == (PITCHES, None)
    assert warnings == ["the connection was closed: connecting again"]


def test_a_download_that_changes_or_stays_away_fails(encode):
    data, other = encode("wav"), encode("wav", PITCHES[::-1])
    whole = head(Content_Length=len(data))
    with Radio([whole, data[:110_300]], [whole, other]) as radio:
        assert hear(radio.url, 10)[:2] == (
            PITCHES[:5],
            "the file changed while it was fetched: try again",
        )
    with Radio([whole, data[:110_300]]) as radio:
        assert "404 Not Found, and it was not back within 1 s" in hear(radio.url)[1]


@pytest.mark.parametrize("greeting", [STATION, PLAIN], ids=["icecast", "plain"])
def test_a_station_is_followed_through_a_drop_a_stall_and_a_new_codec(encode, greeting):
    first, second, third = (encode(it, PITCHES) for it in ("flac", "opus", "wav"))
    script = [greeting, first], [greeting, second, STALL], [greeting, b"<p>Away"], [greeting, third]
    with Radio(*script) as radio:
        pitches, failure, _ = hear(radio.url, 3)
    assert pitches == 3 * PITCHES and "not back within 3 s" in failure


def test_an_outage_counts_as_silence(encode):
    def late(_):
        time.sleep(1.5)
        yield STATION
        time.sleep(1.5)
        yield encode("wav", [700])

    with Radio([STATION, encode("wav", [500])], late) as radio:
        first, *outage, last = hear(radio.url)[0]
    assert (first, last) == (500, 700) and len(outage) >= 2 and not any(outage)


def test_shoutcast_is_reached_through_a_redirect_and_a_playlist(encode):
    with Radio() as radio:
        icy = b"ICY 200 OK\r\nicy-metaint:1000\r\n\r\n"
        radio.answers += [
            [head("302 Found", Location="/my list.pls")],
            [PLAIN, f"[playlist]\r\nFile1={radio.url}/é;\r\nTitle1=Radio\r\n".encode()],
            [icy, with_titles(encode("wav"), 1000)],
        ]
        assert hear(radio.url.replace("//", "//me:s%40id@"), 0)[0] == PITCHES
    paths = [request.split()[1] for request in radio.requests]
    assert paths == ["/live", "/my%20list.pls", "/live/%C3%A9;"]
    assert ["Basic bWU6c0BpZA==" in it for it in radio.requests] == [True, True, False]


def test_a_server_cannot_lead_to_a_local_file(tmp_path, encode):
    (path := tmp_path / "private.wav").write_bytes(encode("wav"))
    for answer, reason in (
        ([head("302 Found", Location=f"file://{path}")], "not an HTTP address"),
        ([PLAIN, f"#EXTM3U\n{path}\nfile://{path}\n".encode()], "no HTTP address"),
        ([PLAIN, f"#EXTM3U\n#EXT-X-VERSION:3\n#EXTINF:9,\nfile://{path}\n".encode()], "HLS"),
        ([PLAIN, f"ffconcat version 1.0\nfile '{path}'\n".encode()], "not audio"),
    ):
        with Radio(answer) as radio:
            pitches, failure, _ = hear(radio.url, 0)
        assert pitches == [] and reason in failure


def test_a_first_failure_is_named_at_once():
    for answers, reason in (
        ([], "the server answers 404 Not Found"),
        ([[b"SSH-2.0\r\n"]], "does not speak HTTP"),
        ([[head("302 Found", Location="/live")]] * 20, "redirected more than 10 times"),
        ([[STATION, b"<html>" * 100_000, STALL]], "not audio"),
    ):
        with Radio(*answers) as radio:
            assert reason in hear(radio.url, 1000)[1]
    assert fetching.shown("https://me:se@cret@host:80/live?key=1") == "https://host:80/live"
