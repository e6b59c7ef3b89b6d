"""The search for a pair's geometry: a few settings at a time, from coarse to fine."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from specinvert.frontend.geometry import frame_count, power_of_two
from specinvert.identify.linear.sizes import timed_sizes
from specinvert.identify.matching.model import Frames, Model, Rows
from specinvert.identify.matching.timing import Timing
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.intake.guesses.trials import EQUIVALENT_WIDTHS

EXACT = 0.99995
_FRAMINGS = ["centered", "unpadded", "hifigan", "window", "whisper", "scipy", "completed"]
_FRAMINGS += ["kaldi", "kaldi-centered"]
_WINDOWS = EQUIVALENT_WIDTHS | {"povey": 0.94, "tukey:0.25": 0.58}
_EMPHASES = (0.0, 0.97, 0.95, 0.85)
_FMINS = (0, 20, 30, 40, 50, 55, 60, 70, 80, 90, 100, 125, 150, 200, 300)
_FMAXS = (3800, 4000, 7000, 7600, 8000, 10000, 11025, 12000, 16000, 22050)
_BANDS = (20, 23, 24, 26, 30, 32, 40, 48, 64, 80, 128)


class Geometry(NamedTuple):
    frames: Frames
    rows: Rows

    def changed(self, **values: Any) -> "Geometry":
        of_frames = {k: v for k, v in values.items() if k in Frames._fields}
        of_rows = {k: v for k, v in values.items() if k not in of_frames}
        return Geometry(self.frames._replace(**of_frames), self.rows._replace(**of_rows))


class Search:
    def __init__(self, model: Model) -> None:
        self._model, self._pair = model, model.pair

    def score(self, g: Geometry) -> float:
        return self._model.score(*g)

    def best(self, options: Iterable[Geometry]) -> Geometry:
        return max(options, key=self.score)

    def _resized(self, g: Geometry, size: float) -> Geometry:
        """A bank's FFT follows its window."""
        f, size = g.frames, max(round(size), 4)
        if not g.rows.n_mels:
            return g.changed(win_length=min(size, f.n_fft))
        if f.n_fft == f.win_length != power_of_two(f.n_fft):
            return g.changed(win_length=size, n_fft=size)
        return g.changed(win_length=size, n_fft=f.n_fft if size <= f.n_fft else power_of_two(size))

    def _moves(self, g: Geometry, step: float, is_whole: bool) -> Iterator[list[Geometry]]:
        """`step` is a share of each setting's natural scale. Each list holds opposite moves."""
        f, r, signs = g.frames, g.rows, (1, -1)
        if not f.framing:
            yield [g.changed(middle=f.middle + s * step * f.win_length / 2) for s in signs]
        change = 1 if is_whole else step * f.win_length / self._pair.frames
        yield [g.changed(hop_length=f.hop_length + s * change) for s in signs]
        yield [self._resized(g, f.win_length * (1 + step) ** s) for s in signs]
        if r.n_mels:
            top, low = 15 * step / r.n_mels * r.fmax, 15000 * step / r.n_mels
            yield [g.changed(fmax=r.fmax + s * top) for s in signs]
            yield [g.changed(fmin=max(r.fmin + s * low, 0)) for s in signs]
            yield [g.changed(fmin=max(r.fmin + s * low, 0), fmax=r.fmax - s * top) for s in signs]

    def descend(self, g: Geometry, steps: Iterable[float], is_whole: bool = False) -> Geometry:
        for step in steps:
            for _ in range(5):
                start = g
                for index in range(len(list(self._moves(g, step, is_whole)))):
                    g = self.best([g, *list(self._moves(g, step, is_whole))[index]])
                if g == start or self.score(g) > EXACT:
                    break
        return g

    def choose(self, g: Geometry) -> Geometry:
        """Among the settings that have only a few values."""
        f = g.frames
        hann = f.win_length / _WINDOWS[f.window]
        shapes = [g.changed(window=w) for w in _WINDOWS]
        alike = [self._resized(g.changed(window=w), hann * _WINDOWS[w]) for w in _WINDOWS]
        shapes += alike + [self._resized(s, n) for s in alike[:3] for n in self._round_sizes(s)[:3]]
        g = self.best([g, *shapes])
        g = self.best([g, *(g.changed(preemphasis=a) for a in _EMPHASES)])
        if g.rows.n_mels:
            g = self.best([g, g.changed(power=3 - g.rows.power)])
        elif self._model.rows % 2 == 0 and not self._pair.view.layout.two_sided:
            size = g.frames.win_length
            others = (
                g.changed(n_fft=n, first_bin=k, win_length=min(size, n)) for n, k in self._ffts()
            )
            g = self.best([g, *others])
        if g.rows.is_cepstral:
            g = self.best([g, *(g.changed(top_db=db) for db in (80, 200))])
            g = self.best([g, *(g.changed(n_mels=n) for n in _BANDS if n >= self._model.rows)])
        return g

    def _frames(self, timing: Timing, sr: float, n_fft: int = 0) -> Frames:
        hop = timing.hop * sr
        if timing.is_by_length:
            hop = max(round(hop), 1)
        size = min(round(3.3 * hop), n_fft or 2**15)
        return Frames(sr, hop, timing.middle * sr, n_fft or power_of_two(size), size)

    def _rates(self) -> list[float]:
        return list(dict.fromkeys([self._pair.recording.sr, *USUAL_RATES]))

    def _ffts(self) -> list[tuple[int, int]]:
        """Each n_fft that the rows allow, with their first bin."""
        rows, layout = self._model.rows, self._pair.view.layout
        if layout.two_sided:
            return [(layout.n_fft, 0)]
        return [*[(2 * rows, 0), (2 * rows, 1)] * (rows % 2 == 0), (2 * rows - 2, 0)]

    def of_bins(self, timing: Timing) -> Iterator[Geometry]:
        """Starts for a linear spectrogram."""
        for sr, (n_fft, first), flip in product(self._rates(), self._ffts(), (False, True)):
            if (frames := self._frames(timing, sr, n_fft)).hop_length <= n_fft:
                for window in "hann", "hamming":  # where there is no sound, its leakage is all
                    yield Geometry(frames._replace(window=window), Rows(first_bin=first, flip=flip))

    def of_bands(self, timing: Timing) -> Iterator[Geometry]:
        """Starts for mel bands or their cepstra, at the recording's own rate."""
        rows, is_cepstral, sr = (
            self._model.rows,
            self._pair.view.looks_cepstral,
            self._pair.recording.sr,
        )
        counts = [n for n in (23, 40, 128) if n >= rows] or [rows] if is_cepstral else [rows]
        tops = sorted({sr / 2, *_FMAXS})
        frames = self._frames(timing, sr)
        for count, htk, fmax in product(counts if rows <= 512 else [], (False, True), tops):
            for fmin, flip in [(0, False), (80, False), *[(30, True)] * (not is_cepstral)]:
                yield Geometry(
                    frames, Rows(count, fmin, fmax, htk, "hz", 2, is_cepstral, flip=flip)
                )

    def _at_rate(self, g: Geometry, sr: float) -> Geometry:
        f, ratio = g.frames, sr / g.frames.sr
        size, hop = round(f.win_length * ratio), max(round(f.hop_length * ratio), 1)
        moved = g.changed(sr=sr, hop_length=hop, middle=f.middle * ratio, win_length=size)
        return self._with_fft(moved) if g.rows.n_mels else moved

    def _with_fft(self, g: Geometry) -> Geometry:
        size = g.frames.win_length
        sizes = {size, *(n for n in self._round_sizes(g) if abs(n / size - 1) < 0.08)}
        options = [g.changed(win_length=w, n_fft=n) for w in sizes for n in {w, power_of_two(w)}]
        options += [
            g.changed(n_fft=n)
            for n in (2 * power_of_two(size), 400, 800, 1200)
            if size < n <= 4 * size
        ]
        g = self.best(options)
        return self.best([g, *(g.changed(triangles=t) for t in ("hz", "mel", "bins"))])

    def _round_sizes(self, g: Geometry) -> list[int]:
        """Near its window's, the roundest first."""
        f = g.frames
        usual = [f.n_fft, power_of_two(f.win_length), power_of_two(f.win_length) // 2]
        usual += [4 * round(f.hop_length), *timed_sizes(f.sr)]
        usual += [round(f.win_length / unit) * unit for unit in (128, 100, 10)]
        return [n for n in dict.fromkeys(usual) if abs(n / f.win_length - 1) < 0.1]

    def at_rates(self, g: Geometry) -> list[Geometry]:
        """With a whole hop, the best first. Only a bank leaves the rate open."""
        rates = self._rates() if g.rows.n_mels else [g.frames.sr]
        hop = g.frames.hop_length / g.frames.sr
        found = []
        for sr in rates:
            drift = abs(hop * sr - round(hop * sr)) / sr * self._pair.frames / 2
            is_near = drift < 0.15 * g.frames.win_length / g.frames.sr and g.rows.fmax < 0.53 * sr
            if is_near or sr == g.frames.sr:
                found.append(self._at_rate(g, sr))
        return sorted(found, key=lambda option: -self.score(option))

    def framed(self, g: Geometry) -> Geometry:
        """Under a framing that gives the array's number of frames, if any does."""
        length, options = len(self._pair.recording.at(g.frames.sr)), []
        for size, framing in product([*self._round_sizes(g), g.frames.win_length], _FRAMINGS):
            option = self._resized(g, size).changed(framing=framing)
            if self._pair.has_frames(frame_count(option.frames.spec(), length)):
                options.append(option)
        return self.best(options or [g.changed(framing=name) for name in _FRAMINGS])

    def _tidier(self, g: Geometry, options: Iterable[Geometry]) -> Geometry:
        """The first option that is about as good."""
        allowed = 1.1 * (1 - self.score(g)) + 3e-6
        return next((option for option in options if 1 - self.score(option) <= allowed), g)

    def tidied(self, g: Geometry) -> Geometry:
        """With round numbers and plain choices, wherever those do as well."""
        f, r = g
        if r.n_mels:
            lows = sorted(_FMINS, key=lambda hz: abs(hz - r.fmin))[:2]
            highs = [f.sr / 2, *_FMAXS, round(r.fmax, -2)]
            highs = [hz for hz in dict.fromkeys(highs) if abs(hz / r.fmax - 1) < 0.04]
            pairs = product([*lows, round(r.fmin)], [*highs, round(r.fmax)])
            g = self.best(g.changed(fmin=low, fmax=high) for low, high in pairs)
        g = self._tidier(g, (self._resized(g, size) for size in self._round_sizes(g)))
        for plain in {"preemphasis": 0.0}, {"window": "hann"}, {"triangles": "hz"}:
            g = self._tidier(g, [g.changed(**plain)])
        return g

    def finished(self, g: Geometry) -> Geometry:
        g = self.tidied(self.framed(self.descend(self.choose(g), (0.03, 0.01), is_whole=True)))
        for _ in range(2):
            if self.score(start := g) > EXACT:
                break
            g = self.choose(self.best([g, self._with_fft(g)]) if g.rows.n_mels else g)
            g = self.tidied(self.framed(self.descend(g, (0.02, 0.005), is_whole=True)))
            if self.score(g) <= self.score(start):
                return start
        return g

    def approximate(self, starts: Iterable[Geometry]) -> Geometry:
        """Both mel scales are followed, since a wrong one can mimic the other at first."""
        ranked = sorted(starts, key=lambda g: -self.score(g))
        rivals = [ranked[0], *[g for g in ranked[:8] if g.rows.htk != ranked[0].rows.htk][:1]]
        g = self.best(
            self.descend(self.choose(self.descend(g, (0.3, 0.12))), (0.06,)) for g in rivals
        )
        return self.descend(self.choose(g), (0.06, 0.02))

    def exact(self, g: Geometry) -> Geometry:
        """Rates that are multiples of each other do alike, so the commoner one is preferred."""
        options, found = self.at_rates(g), []
        own = [option for option in options if option.frames.sr == self._pair.recording.sr]
        for option in dict.fromkeys([*own, *options[:3]]):
            found.append(self.finished(option))
            if self.score(found[-1]) > EXACT:
                break
        f, r = best = self.best(found)
        if r.n_mels and f.sr / 2 in self._rates() and f.hop_length % 2 == 0 and r.fmax <= f.sr / 4:
            found.append(self.finished(self._at_rate(best, f.sr // 2)))
        found.sort(key=lambda option: self._rates().index(option.frames.sr))
        least = 1 - self.score(self.best(found))
        return next(option for option in found if 1 - self.score(option) <= 1.2 * least + 2e-5)
