"""Writing files under Windows' rules, which are played here as its documents state them.

- `_locking` fails with EACCES on bytes that are locked.
- A file that is open can be neither removed, renamed nor replaced.
- `st_ino` identifies a file only if it is not zero.
"""

import atexit
import errno
import fcntl
import io
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import soundfile
from click.testing import CliRunner
from support import clip, read

from specinvert.cli import main
from specinvert.errors import InputError
from specinvert.files.output import locks, staging

pytestmark = pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux")
QUICK = ("-n", 1, "--n-fft", 256)
LK_UNLCK = 0
LK_NBLCK = 2


def locking(descriptor, mode, count):
    operation = {LK_NBLCK: fcntl.LOCK_EX | fcntl.LOCK_NB, LK_UNLCK: fcntl.LOCK_UN}[mode]
    try:
        fcntl.flock(descriptor, operation)
    except BlockingIOError:
        raise OSError(errno.EACCES, "Permission denied") from None


def open_files():
    names = set()
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            names.add(link.readlink())
    return names


def refusing_open_files(function):
    def refusing(*paths, dir_fd=None):
        folder = Path() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}")
        real_paths = [(folder / path).resolve() for path in paths]
        if open_files() & set(real_paths):
            raise OSError(errno.EACCES, "The file is being used by another process")
        return function(*real_paths)

    return refusing


@pytest.fixture
def windows(cli, monkeypatch):
    soundfile.write("in.wav", clip(samples=6000), 16000)
    msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=LK_NBLCK, LK_UNLCK=LK_UNLCK)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    for module in locks, staging:
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    for name in "unlink", "rename", "replace":
        monkeypatch.setattr(os, name, refusing_open_files(getattr(os, name)))


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3", "npy"])
def test_no_file_is_moved_while_we_have_it_open(cli, windows, suffix):
    for _ in range(2):
        cli("invert", "in.wav", "-o", f"o.{suffix}", *QUICK)
    assert set(os.listdir()) == {"in.wav", f"o.{suffix}", f"o.{suffix}.run.json"}  # noqa: PTH208


def test_two_runs_cannot_write_one_output(windows):
    with staging.Outputs().staged() as stage:
        stage(Path("o.wav"))
        with pytest.raises(InputError, match="another run is writing"):
            staging.Outputs().check([Path("o.wav")])
    staging.Outputs().check([Path("o.wav")])
    assert not list(Path().glob(".specinvert*"))


def test_a_result_survives_a_player_that_holds_the_output(cli, windows):
    cli("invert", "in.wav", "-o", "o.wav", *QUICK)
    earlier = Path("o.wav").read_bytes()
    with Path("o.wav").open("rb"):
        said = cli("invert", "in.wav", "-o", "o.wav", "-n", 2, status=1).err
    assert "o.new1.wav" in said and "player" in said and "space" not in said
    assert Path("o.wav").read_bytes() == earlier and read("o.new1.wav").shape == (6000,)


def test_an_output_that_is_seen_to_be_held_is_refused_first(cli, windows, monkeypatch):
    cli("invert", "in.wav", "-o", "o.wav", *QUICK)
    plain_open = os.open

    def open_unless_held(path, *details):
        if Path(path).name == "o.wav":
            raise OSError(errno.EACCES, "Permission denied")
        return plain_open(path, *details)

    monkeypatch.setattr(os, "open", open_unless_held)
    cli.refuses("invert", "in.wav", "-o", "o.wav", saying="may have o.wav open")


def test_files_with_no_index_are_told_apart_by_name(cli, windows, monkeypatch):
    plain_stat = Path.stat

    def stat_with_no_index(path, follow_symlinks=True):
        status = plain_stat(path, follow_symlinks=follow_symlinks)
        return os.stat_result((status.st_mode, 0, *status[2:]))

    Path("o.wav").touch()
    outputs = staging.Outputs(inputs=(Path("in.wav"),))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", stat_with_no_index)
        patch.setattr(os.path, "samestat", lambda first, second: True)
        outputs.check([Path("o.wav")])
        with pytest.raises(InputError, match="already used"):
            outputs.check([Path("in.wav").absolute()])


def test_a_pipes_copy_goes_once_its_reader_has_closed_it(cli, windows, monkeypatch):
    from specinvert.jobs.invert import InvertJob

    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(cli.folder / "temporary"))
    at_exit = []
    monkeypatch.setattr(atexit, "register", lambda *call: at_exit.append(call))
    readers = []
    plain_run = InvertJob.run

    def run_and_hold_the_input(job, on_step):
        (copy,) = Path("temporary").glob("*/stdin")
        readers.append(copy.open("rb"))
        return plain_run(job, on_step)

    monkeypatch.setattr(InvertJob, "run", run_and_hold_the_input)
    piped = io.BytesIO(Path("in.wav").read_bytes())
    assert CliRunner().invoke(main, "invert - -o o.wav -n 1", input=piped).exit_code == 0
    readers.pop().close()
    function, folder = at_exit[-1]
    function(folder)
    assert not list(Path("temporary").iterdir())
