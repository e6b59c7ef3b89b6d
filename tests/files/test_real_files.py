"""Files that MATLAB, SciPy and Kaldi wrote invert to the right length and level."""

from support import SHARED, db, needs_shared, read, rms


@needs_shared
def test_the_reported_files(cli):
    cases, speech = SHARED / "cases", read(SHARED / "cases" / "speech.wav")
    cli("invert", cases / "matlab.mat", "-o", "a.wav")
    words = ("--preset", "scipy-spectrogram", "--sr", 16000, "--hop-length", 64, "--power", 1)
    cli("invert", cases / "scipy_magnitude.npy", "-o", "b.wav", *words)
    for audio in read("a.wav"), read("b.wav"):
        assert len(audio) == len(speech) and abs(db(rms(audio) / rms(speech))) < 0.3
    record = cli(
        "invert", cases / "kaldi_mfcc.ark", "--preset", "kaldi-mfcc", "-o", "c.wav", "--json"
    ).json
    lengths = [len(read(clip["output"])) for clip in record["clips"]]
    assert (
        lengths == [400 + 160 * (frames - 1) for frames in (1987, 693, 969)]
        and record["sc_db"] < -10
    )
