"""Stereo music of the full bandwidth, and the ways in which copies of it go wrong."""

import functools

import av
import numpy as np
import soxr
from scipy import signal

from coverd.sample import perform
from coverindex.audio.channels import decode_channels

RATE = 44100


@functools.cache
def music(song, seconds=14.0):
    """Shaped (samples, 2): a generated song, an echo of it on the right, and cymbals."""
    random = np.random.default_rng(song)
    count = round(seconds * RATE)
    band = soxr.resample(perform(song, seconds=seconds + 8)[-count // 2 :], RATE // 2, RATE)
    band = band * (0.08 / band.std())
    beat = round(RATE * random.uniform(0.2, 0.35))
    strokes = np.resize(0.25 + np.exp(-np.arange(beat) / 2500), count)[:, None]
    cymbals = signal.lfilter([1], [1, -0.6], random.normal(0, 0.012, (count, 2)), axis=0) * strokes
    samples = np.column_stack([band, 0.7 * band + 0.5 * np.roll(band, 900)]) + cymbals
    samples = samples.astype(np.float32)
    samples.flags.writeable = False
    return samples


def decoded(path):
    """A file's samples at its own rate, shaped as `music` gives them."""
    with decode_channels(str(path)) as stream:
        return np.concatenate(list(stream), axis=1).T


def span(start, seconds):
    return slice(round(start * RATE), round((start + seconds) * RATE))


def muted(samples, seconds, *starts, channel=slice(None)):
    samples = samples.copy()
    for start in starts:
        samples[span(start, seconds), channel] = 0
    return samples


def clicked(samples, *starts):
    samples = samples.copy()
    for start in starts:
        samples[span(start, 0.0002)] += 0.6
    return samples


def skipped(samples, start, seconds):
    return np.delete(samples, span(start, seconds), axis=0)


def remastered(samples):
    brighter = samples + 0.6 * signal.lfilter(
        *signal.butter(1, 3000, "high", fs=RATE), samples, axis=0
    )
    return np.tanh(3 * brighter) * 0.8


def mixed(samples, *rows):
    """Each row gives one new channel's shares of left and right."""
    return samples @ np.array(rows, np.float32).T


def with_streams(path, source, *, video_seed=None, stems=()):
    """An MP4 with the packets of `source`, and a video or the audio of further files."""
    with av.open(str(path), "w", format="mp4") as target:
        readers = [av.open(str(name)) for name in (source, *stems)]
        streams = [target.add_stream_from_template(one.streams.audio[0]) for one in readers]
        streams[0].disposition = av.stream.Disposition.default
        if video_seed is not None:
            video = target.add_stream("mpeg4", 1, width=32, height=32)
            for picture in np.random.default_rng(video_seed).integers(0, 255, (5, 32, 32, 3), "u1"):
                target.mux(video.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
            target.mux(video.encode(None))
        for reader, stream in zip(readers, streams, strict=True):
            with reader:
                for packet in reader.demux(audio=0):
                    if packet.size:
                        packet.stream = stream
                        target.mux(packet)
    return str(path)
