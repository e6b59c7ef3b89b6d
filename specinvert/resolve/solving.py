"""Resolving how a clip or a stream is solved."""

import math
from collections.abc import Sequence

from specinvert.engine.backend import usable_threads
from specinvert.errors import InputError
from specinvert.frontend.observation import Observation
from specinvert.frontend.segments import cut_frames
from specinvert.inversion.batch import BatchSetup
from specinvert.inversion.clip import Clip
from specinvert.inversion.setup import Setup
from specinvert.inversion.spec import SolveSpec
from specinvert.notes import report, warning
from specinvert.resolve.draft import Draft
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import names_in
from specinvert.solvers.chain import Stage, plan_stages, resolved_params
from specinvert.solvers.registry import all_solvers

#: A segment of more cells than this takes over 10 GB.
_MOST_CELLS = 2**28

# A stream's iterations for each frame. With no look-ahead, a frame has only one turn.
_STREAM_N_ITER_FOR_BINS = 8
_STREAM_N_ITER_FOR_BANDS = 12
_STREAM_N_ITER_WITHOUT_LOOKAHEAD = 16
# In a stream, `auto` stands for momentum with feedback, at gains that suit so few iterations.
_STREAM_GAINS_FOR_BINS = {"momentum": 0.7, "memory": 0.5, "feedback": 0.7, "settle": 0.0}
_STREAM_GAINS_FOR_BANDS = {"momentum": 0.9, "memory": 0.5, "feedback": 0.25, "settle": 0.0}


def resolve_solving(requested: RequestedSettings, clip: Clip) -> Setup:
    """Choose a clip's solvers, segments and stops, and refuse what cannot run.

    This is asked only for a clip that will be solved, so its notes are reported at once.
    """
    draft = Draft(requested)
    transform = clip.observation.transform
    start = clip.start or draft.fill("init", transform.default_start)
    stages = plan_stages(
        draft["solver"], start, draft.get("n_iter"), draft.get("params", {}), transform.name
    )
    spec = SolveSpec(
        solver=draft["solver"],
        stages=stages,
        start=start,
        is_tuned="init" in requested.said or bool(requested.get("params")),
        segments=_resolve_segments(draft, clip.observation),
        dtype=clip.front.spec.dtype,
        threads=usable_threads(draft.get("threads")),
        seed=draft["seed"],
        trace=draft["trace"],
        is_plotted="plot" in draft,
        tol=draft.get("tol", -math.inf),
        max_seconds=draft.get("max_seconds", math.inf),
    )
    draft.replace("threads", spec.threads)
    draft.replace("n_iter", spec.n_iter)
    draft.replace("params", resolved_params(stages))
    names = [name for name in names_in("Solving") if name in draft]
    record = clip.record.with_entries({name: draft.entries[name] for name in names})
    report(*draft.notes)
    return Setup(clip, spec, record)


def resolve_batch(
    requested: RequestedSettings,
    clips: Sequence[tuple[Clip, RequestedSettings]],
    padded_length: int,
) -> BatchSetup:
    """Share the threads and the time that are asked of a batch among its clips."""
    draft = Draft(requested)
    threads = usable_threads(draft.get("threads"))
    draft.replace("threads", threads)
    workers = min(threads, len(clips))
    shares: dict[str, float] = {"threads": threads // workers}
    if "max_seconds" in draft:
        shares["max_seconds"] = draft["max_seconds"] * workers / len(clips)
    setups = [resolve_solving(own.with_values(**shares), clip) for clip, own in clips]
    return BatchSetup(setups, workers, draft.to_record(), padded_length)


def _resolve_segments(draft: Draft, observation: Observation) -> list[tuple[int, int]]:
    """Return the ranges of frames that are solved in turn."""
    transform = observation.transform
    if transform.is_local and transform.hop > transform.span:
        draft.fill("segment_seconds", 0)  # segments join where their frames overlap
    if "segment_seconds" not in draft:
        return observation.blocks()
    seconds = draft["segment_seconds"]
    frames_each = seconds * observation.sr / transform.hop
    most_frames = _MOST_CELLS / (observation.channels * transform.bins)
    if min(frames_each, transform.frames) > most_frames:
        frames_each = most_frames
        note = warning(
            "long-segments",
            "segments of {seconds:g} s would take over 10 GB; using {shorter:.0f} s. "
            "0 solves in one piece.",
            seconds=seconds,
            shorter=most_frames * transform.hop / observation.sr,
        )
        draft.notes.append(note)
    return cut_frames(transform, observation.channels, frames_each)


def resolve_stream_stage(requested: RequestedSettings, lookahead: int) -> Stage:
    """Choose the solver of a stream, and its iterations for each frame."""
    if requested.has_bands:
        n_iter, gains = _STREAM_N_ITER_FOR_BANDS, _STREAM_GAINS_FOR_BANDS
    else:
        n_iter, gains = _STREAM_N_ITER_FOR_BINS, _STREAM_GAINS_FOR_BINS
    if not lookahead:
        n_iter = _STREAM_N_ITER_WITHOUT_LOOKAHEAD
    name = requested["solver"]
    params = requested.get("params", {})
    if name == "auto":
        name = "feedback"
        params = gains | params
    stage, *others = plan_stages(name, None, requested.get("n_iter", n_iter), params, "stft")
    if others or not stage.solver.streams:
        able = ", ".join(name for name, cls in all_solvers().items() if cls.streams)
        raise InputError(f"the solver {name} cannot run on a stream. Use auto, or one of: {able}.")
    return stage
