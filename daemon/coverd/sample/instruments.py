"""Small wavetable and noise instruments, whose character is drawn from a random generator."""

import numpy as np

_TABLE_SIZE = 4096
_HARMONICS = 14


class Instrument:
    """A pitched sound with its own overtones, decay and vibrato."""

    def __init__(
        self,
        random: np.random.Generator,
        rate: int,
        *,
        decay_per_second: float,
        vibrato_semitones: float = 0.0,
    ) -> None:
        numbers = np.arange(1, _HARMONICS + 1)
        strengths = numbers ** -random.uniform(0.9, 1.7) * random.uniform(0.3, 1.0, _HARMONICS)
        strengths[0] = 1.0
        phases = np.exp(2j * np.pi * random.random(_HARMONICS))
        self._overtones = strengths / np.linalg.norm(strengths) * phases
        self._attack_seconds = random.uniform(0.005, 0.03)
        self._vibrato_hz = random.uniform(4.5, 6.5)
        self._vibrato = vibrato_semitones * np.log(2) / 12
        self._decay = decay_per_second
        self._rate = rate
        self._notes: dict[tuple[float, int], np.ndarray] = {}

    def note(self, pitch: float, seconds: float) -> np.ndarray:
        """The samples of one note, at a MIDI pitch."""
        key = (pitch, max(2, round(seconds * self._rate)))
        if key not in self._notes:
            self._notes[key] = self._render(*key)
        return self._notes[key]

    def _render(self, pitch: float, length: int) -> np.ndarray:
        hertz = 440 * 2 ** ((pitch - 69) / 12)
        audible = self._overtones[: int(0.45 * self._rate / hertz)]
        table = np.fft.irfft(np.r_[0, audible], _TABLE_SIZE) * _TABLE_SIZE / 2
        time = np.arange(length, dtype=np.float32) / self._rate
        cycles = np.arange(length) * (hertz / self._rate)
        if self._vibrato:
            speed = 2 * np.pi * self._vibrato_hz
            cycles += np.sin(speed * time) * (hertz * self._vibrato / speed)
        wave = table.astype(np.float32)[(cycles * _TABLE_SIZE).astype(np.int64) % _TABLE_SIZE]
        edges = np.minimum(time / self._attack_seconds, (time[-1] - time) / 0.03)
        return wave * np.minimum(edges, 1) * np.exp(-self._decay * time)


def drum_kit(random: np.random.Generator, rate: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples of a kick, a snare and a hi-hat."""
    time = np.arange(rate // 5) / rate
    sweep = random.uniform(40, 55) * time + 2.5 * (1 - np.exp(-35 * time))
    kick = np.sin(2 * np.pi * sweep) * np.exp(-random.uniform(22, 32) * time)
    snare_decay, hat_decay = random.uniform(22, 36), random.uniform(60, 110)
    # Its own generator, since the number of draws depends on the rate.
    noise = np.random.default_rng(random.integers(1 << 32)).standard_normal((2, len(time)))
    snare = 0.4 * noise[0] * np.exp(-snare_decay * time)
    hat = 0.12 * np.diff(noise[1], prepend=0) * np.exp(-hat_decay * time)
    return kick.astype(np.float32), snare.astype(np.float32), hat.astype(np.float32)
