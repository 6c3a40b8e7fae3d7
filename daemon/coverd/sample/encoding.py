"""Write samples as an audio file, in the format that its extension names."""

import os

import av
import numpy as np
import soxr

# The codec of an extension for which FFmpeg would choose another.
_CODECS = {".caf": "pcm_s16le", ".mka": "flac", ".ogg": "vorbis"}
# The quickest setting of each encoder.
_OPTIONS = {
    "aac": {"aac_coder": "fast"},
    "libmp3lame": {"compression_level": "9"},
    "libopus": {"compression_level": "0"},
    "vorbis": {"strict": "experimental"},
}
_BLOCK = 1 << 16


def write(
    path: str | os.PathLike[str],
    samples: np.ndarray,
    rate: int = 22050,
    *,
    title: str | None = None,
    artist: str | None = None,
    album: str | None = None,
    codec: str | None = None,
    bit_rate: int | None = None,
) -> str:
    """Encode `samples`, shaped (frames,) or (frames, channels), and return the path.

    Missing folders are made. `codec` names an FFmpeg encoder in place of the extension's usual
    one, such as "alac" for ".m4a". The rate is raised where the codec needs it.
    """
    path = os.fspath(path)
    tags = {"title": title, "artist": artist, "album": album}
    # Without "bitexact", some containers hold random serial numbers. AAC and AIFF files get their
    # tags only with "write_id3v2".
    options = {"fflags": "+bitexact", "write_id3v2": "1"}
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with open(path, "w+b") as file, av.open(file, "w", container_options=options) as container:
        usual = _CODECS.get(os.path.splitext(path)[1].lower(), container.default_audio_codec)
        codec = av.Codec(codec or usual, "w").name
        channels, rate = _fit(np.asarray(samples, np.float32), rate, codec)
        layout = av.AudioLayout(f"{channels.shape[1]}c").name
        container.metadata.update({key: text for key, text in tags.items() if text is not None})
        stream = container.add_stream(codec, rate, _OPTIONS.get(codec), layout=layout)
        assert isinstance(stream, av.AudioStream)
        encoder = stream.codec_context
        if encoder.codec.lossless:
            formats = {format.name for format in encoder.codec.audio_formats or ()}
            encoder.format = min(formats & {"s16", "s16p"} or formats)
        elif bit_rate or codec != "vorbis":
            encoder.bit_rate = bit_rate or 64_000 * channels.shape[1]
        for first in range(0, len(channels), _BLOCK):
            packed = channels[first : first + _BLOCK].reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, format="flt", layout=layout)
            frame.sample_rate, frame.pts = rate, first
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def _fit(samples: np.ndarray, rate: int, codec: str) -> tuple[np.ndarray, int]:
    """Samples as (frames, channels), with a rate and a channel count that the codec takes."""
    if samples.ndim == 1:
        samples = samples[:, None]
    rates = av.Codec(codec, "w").audio_rates
    if rates and rate not in rates:
        higher = min((other for other in rates if other > rate), default=max(rates))
        samples, rate = soxr.resample(samples, rate, higher), higher
    if codec == "vorbis" and samples.shape[1] == 1:
        samples = np.repeat(samples, 2, axis=1)
    return np.ascontiguousarray(samples), rate
