"""The pool of threads survives the end of the main thread, and a fork."""

import os
import subprocess
import sys

import pytest


def python(script):
    preamble = "import os, threading, numpy as np, specinvert\nS = np.ones((257, 400), 'f4')\n"
    command = [sys.executable, "-c", preamble + script]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_invert_in_a_thread_that_outlives_the_main_one():
    done = python(
        "def late():\n"
        "    threading.main_thread().join()\n"
        "    print(specinvert.invert(S, n_iter=2).audio.shape)\n"
        "threading.Thread(target=late).start()"
    )
    assert (done.stdout, done.stderr) == ("(51072,)\n", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_uses_and_frees_an_inherited_plan():
    done = python(
        "import signal, time\n"
        "from specinvert.operators.stft import Framing, Stft\n"
        "from specinvert.solvers.problem import Problem\n"
        "a = Stft(np.hanning(512), Framing(512, 128), 399 * 128 + 512)\n"
        "sweeper = Problem.whole(a, S.T[None], threads=2).sweeper\n"
        "x = sweeper.signal(np.ones((1, a.length)))\n"
        "fit = sweeper.measure(x)\n"
        "time.sleep(0.1)\n"  # until the workers sleep
        "if not os.fork():\n"
        "    signal.alarm(20)\n"
        "    same = sweeper.measure(x) == fit\n"
        "    del sweeper\n"
        "    os._exit(7 * same)\n"
        "print(os.waitstatus_to_exitcode(os.wait()[1]))"
    )
    assert done.stdout == "7\n"
