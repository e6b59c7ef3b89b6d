"""Makes the sample clips beside this file. The speech needs espeak-ng."""

import io
import subprocess
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import butter, lfilter

SR = 22050


def speech():
    text = "Every sound has a phase, and we can find it again."
    wav = subprocess.run(["espeak-ng", "--stdout", text], capture_output=True, check=True).stdout
    samples, sr = soundfile.read(io.BytesIO(wav))
    assert sr == SR
    return samples


def tonal():
    """A plucked arpeggio with stretched partials, under a held note with vibrato."""
    t = np.arange(int(2.5 * SR)) / SR
    out = np.zeros_like(t)
    for step, semitones in enumerate([0, 4, 7, 12, 7, 4]):
        age = np.maximum(t - 0.3 * step, 0)
        for k in range(1, 9):
            hz = 220 * 2 ** (semitones / 12) * k * np.sqrt(1 + 4e-4 * k * k)
            out += np.sin(2 * np.pi * hz * age) * np.exp(-(2 + k) * age) / k
    held = 2 * np.pi * 659 * t + 1.2 * np.sin(2 * np.pi * 5.5 * t)
    return out + 0.3 * (np.sin(held) + 0.3 * np.sin(2 * held)) * np.sin(np.pi * t / t[-1]) ** 2


def percussive():
    """A bar of kick, snare and hi-hat, in stereo."""
    rng = np.random.default_rng(0)
    t = np.arange(SR // 4) / SR

    def noise(low_hz, decay):
        band = lfilter(*butter(2, low_hz, "high", fs=SR), rng.standard_normal(len(t)))
        return band * np.exp(-decay * t)

    beats = []
    for beat in range(8):
        kick = np.sin(2 * np.pi * (55 * t + 3 * (1 - np.exp(-35 * t)))) * np.exp(-22 * t)
        snare = 0.35 * noise(900, 30) + 0.4 * np.sin(2 * np.pi * 190 * t) * np.exp(-35 * t)
        drum = kick * (beat in (0, 3, 4)) + snare * (beat in (2, 6))
        beats.append(np.outer(drum, [1, 0.9]) + np.outer(noise(6000, 70), [0.1, 0.25]))
    return np.concatenate(beats)


if __name__ == "__main__":
    for make in (speech, tonal, percussive):
        clip = make()
        path = Path(__file__).with_name(f"{make.__name__}.flac")
        soundfile.write(path, 0.7 * clip / np.abs(clip).max(), SR, "PCM_16")
