"""Audio as people have it: every ordinary file whole, and a truncated one refused."""

import io
import socket
import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from scipy import signal
from support import SHARED, clip, error, needs_shared

from specinvert import SpecinvertWarning
from specinvert.files.arrays import disk
from specinvert.files.audio import containers
from specinvert.files.audio.reading import read_audio

SR = 48000
X = np.tile(0.5 * clip(), 2)[: 2 * SR]
ENCODINGS = {
    "a.m4a": ("ipod", "aac", {}),
    "fast.mp4": ("mp4", "aac", {"movflags": "faststart"}),
    "lossless.m4a": ("ipod", "alac", {}),
    "a.aac": ("adts", "aac", {}),
    "a.webm": ("webm", "libopus", {}),
    "a.mka": ("matroska", "flac", {}),
    "a.wma": ("asf", "wmav2", {}),
    "a.aiff": ("aiff", "pcm_s16be", {}),
    "a.au": ("au", "pcm_s16be", {}),
    "a.caf": ("caf", "pcm_s16be", {}),
    "a.w64": ("w64", "pcm_s16le", {}),
    "a.wav": ("wav", "pcm_f32le", {}),
    "a.flac": ("flac", "flac", {}),
    "flac.oga": ("ogg", "flac", {}),
    "a.mp3": ("mp3", "libmp3lame", {}),
}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # users would see a decoder's too


class Pipe:
    """FFmpeg cannot go back to fill in a header."""

    def __init__(self, file):
        self.write = file.write


def encode(name, piped=False, **more):
    kind, codec, options = ENCODINGS[name]
    with (
        Path(name).open("wb") as file,
        av.open(Pipe(file) if piped else name, "w", kind, options | more) as out,
    ):
        stream = out.add_stream(codec, SR, layout="mono", bit_rate=96000)
        frame = av.AudioFrame.from_ndarray(X[None], "flt", "mono")
        frame.sample_rate, frame.pts = SR, 0
        out.mux([*stream.encode(frame), *stream.encode(None)])
    return Path(name)


def assert_whole(samples, expected=X, slack=4096):
    assert abs(len(samples) - len(expected)) <= slack
    lag = signal.correlate(samples, expected).argmax() - len(expected) + 1
    aligned = np.roll(np.resize(samples, len(expected) + slack), -lag)[: len(expected)]
    assert error(aligned[4096:-4096], expected[4096:-4096]) < 0.3


@pytest.mark.parametrize("name", ENCODINGS)
def test_a_file_is_read_whole_whatever_its_name(cli, name):
    samples, sr = read_audio(encode(name).rename("no suffix"))
    assert sr == SR
    assert_whole(samples, slack=4096 if name in ("a.aac", "a.wma", "a.webm") else 0)


@pytest.mark.parametrize("name", [name for name in ENCODINGS if name[-3:] not in ("m4a", "mp4")])
def test_so_is_one_that_was_written_to_a_pipe(cli, name):
    assert_whole(read_audio(encode(name, piped=True)).samples)


def test_a_tag_that_is_not_utf_8_does_no_harm(cli):
    data = encode("a.m4a").read_bytes()
    assert b"Lavf" in data and b"SoundHandler" in data  # a tag of the file, and one of its track
    data = data.replace(b"Lavf", b"Caf\xe9").replace(b"SoundHandler", b"Sound\xffandler")
    Path("a.m4a").write_bytes(data)
    assert_whole(read_audio(Path("a.m4a")).samples, slack=0)


@pytest.mark.parametrize("name", ENCODINGS)
@pytest.mark.parametrize("share", [0.3, 0.97])
def test_a_truncated_file_is_refused(cli, name, share):
    data = encode(name).read_bytes()
    Path(name).write_bytes(data[: int(share * len(data))])
    cli.refuses("invert", name, saying=[name, "truncated"])


@pytest.mark.parametrize("subtype", ["PCM_16", "FLOAT", "ULAW"])
@pytest.mark.parametrize("size", [0, 4000])
def test_a_wav_with_more_samples_than_its_header_says(cli, monkeypatch, subtype, size):
    monkeypatch.setattr(containers, "_PLACEHOLDERS", (4000,))  # stands for one past 2 GB
    monkeypatch.setattr("specinvert.files.audio.wav._MOST_TRAILING", 100)
    soundfile.write("a.wav", X, SR, subtype)
    expected, data = read_audio(Path("a.wav")).samples, bytearray(Path("a.wav").read_bytes())
    for at in 4, data.index(b"data") + 4:
        data[at : at + 4] = struct.pack("<I", size)
    Path("a.wav").write_bytes(data)
    assert np.array_equal(read_audio(Path("a.wav")).samples, expected)


def written(samples, sr, kind, subtype=None):
    soundfile.write(file := io.BytesIO(), samples, sr, subtype, format=kind)
    return file.getvalue()


@pytest.mark.parametrize("subtypes", [("VORBIS", "VORBIS"), ("OPUS", "VORBIS")])
@pytest.mark.parametrize("is_long", [False, True])
def test_chained_ogg(cli, monkeypatch, subtypes, is_long):
    monkeypatch.setattr(disk, "EAGER_BYTES", 1000 if is_long else 2**26)
    data = b"".join(written(X, SR, "OGG", subtype) for subtype in subtypes)
    Path("a.ogg").write_bytes(data + b"TAG" + bytes(125))
    assert_whole(np.asarray(read_audio(Path("a.ogg")).samples), np.tile(X, 2), slack=0)
    Path("a.ogg").write_bytes(data[:-900])
    cli.refuses("invert", "a.ogg", saying="truncated")


@pytest.mark.parametrize("header", ["0", "1"])
def test_joined_mp3s(cli, header):
    Path("b.mp3").write_bytes(3 * encode("a.mp3", write_xing=header).read_bytes())
    samples = read_audio(Path("b.mp3")).samples
    assert len(samples) == pytest.approx(3 * len(X), abs=3 * 3456)
    assert_whole(samples[-len(X) :])


@pytest.mark.parametrize("kind", ["OGG", "MP3"])
def test_a_joined_file_that_changes_its_rate_and_channels(cli, kind):
    Path("a").write_bytes(written(X, SR, kind) + written(np.c_[X, X][:32000], 32000, kind))
    with pytest.warns(SpecinvertWarning, match="changes its rate"):
        samples, sr = read_audio(Path("a"))
    assert sr == SR and samples.shape == pytest.approx((3 * SR,), abs=6000)


@pytest.mark.parametrize("suffix", ["m3u8", "mp4", "wav"])
def test_a_playlist_opens_neither_a_file_nor_a_url(cli, suffix):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for place in encode("a.aac"), f"http://127.0.0.1:{server.getsockname()[1]}/a.aac":
            for text in (
                f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{place}\n#EXT-X-ENDLIST\n",
                f"ffconcat version 1.0\nfile '{place}'\n",
            ):
                Path(f"list.{suffix}").write_text(text)
                cli.refuses("invert", f"list.{suffix}", saying="Playlists")
        with pytest.raises(BlockingIOError):
            server.accept()


@needs_shared
@pytest.mark.parametrize(
    ("name", "seconds"),
    [("no_header_vbr.mp3", 6), ("chained.ogg", 4), ("piped.flac", 2), ("speech.m4a", 2)],
)
def test_the_reported_files(name, seconds):
    samples, sr = read_audio(SHARED / "cases" / name)
    assert seconds <= samples.shape[-1] / sr < seconds + 0.1
