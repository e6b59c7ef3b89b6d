"""Writing the probe as a file of audio."""

from pathlib import Path

from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.identify.probe import make_probe
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import outputs_for
from specinvert.jobs.output_names import make_output_folder, output_path

#: Every program reads this sample format, and it holds the probe exactly.
_USUAL_SUBTYPE = "PCM_16"
_LOSSLESS_SUFFIXES = (".wav", ".flac", ".aiff", ".npy")


def write_probe(request: Request) -> Path:
    """Write the probe at the rate that is given, and return its file."""
    sr = request.given.get("sr")
    if not sr:
        raise InputError(
            "the probe needs a rate. Give --sr, the rate of the audio that the program takes."
        )
    path = output_path(request, Path("probe.wav"))
    suffix = path.suffix.lower()
    if suffix not in _LOSSLESS_SUFFIXES:
        raise InputError(
            f"the probe must keep every sample, but the output is {path}. End it in "
            f"{', '.join(_LOSSLESS_SUFFIXES[:-1])} or {_LOSSLESS_SUFFIXES[-1]}."
        )
    probe = make_probe(sr)
    subtype = request.given.get("subtype", None if suffix == ".npy" else _USUAL_SUBTYPE)
    signal_format = SignalFormat.choose(path, subtype).fit_to(probe.shape, sr, is_complex=False)
    outputs = outputs_for(request)
    make_output_folder(request)
    outputs.check([path])
    with outputs.staged() as stage:
        signal_format.write(stage(path), [probe[None]], probe.shape, sr)
    return path
