// From a frame's samples to its bins, and back, for any n_fft.
#pragma once

#include "fft.hpp"

namespace specinvert::PRECISION {
namespace {

INLINE bool within(Index n, Index count) { return static_cast<std::size_t>(n) < static_cast<std::size_t>(count); }

INLINE bool has_groups(const Transform& t) { return t.is_halved && !t.is_chirped; }
INLINE bool is_whole(const Transform& t) { return t.width == 2 * (t.bins - 1); }

// What lies between the outer passes, where there are no groups.
template <bool Back>
void filter(const Transform& t, Lookout& lookout, Complex* spectrum) {
    const Index length = t.passes[0].stride;
    for (Index q = 0; q < t.passes[0].radix; ++q) {
        Complex* const block = spectrum + q * t.pitch;
        if (!t.is_chirped && 2 * q > t.passes[0].radix) {  // the mirror image of an earlier block
            if (Back) clear(block, 2 * length * LANES);
            continue;
        }
        const Twiddle* const factors = t.chirps.filter + q * length;
        if (t.is_chirped || !Back) transform_block<false>(t, block, lookout);
        if (!t.is_chirped && !Back) continue;
        for (Index j = 0; j < length; ++j) block[j] = rotate<Back>(block[j], factors[j]);
        transform_block<true>(t, block, lookout);
    }
}

// Windows a frame and transforms it, but for what is left to `transform_group` and `split`.
void open_frame(const Transform& t, Lookout& lookout, const Vec* samples, Complex* spectrum) {
    const Index first = t.first, width = t.width;
    const Real* const window = t.analysis_window;
    const Chirps c = t.chirps;
    const auto one = [=](Index n) { return samples[n] * window[n]; };
    const auto two = [=](Index n) { return Complex{one(n), one(n + 1)}; };
    const auto put = [=](Index, Index at, Complex value) { spectrum[at] = value; };
    if (has_groups(t) && is_whole(t))
        return outer_pass<false, 32, 64, 128>(t, [=](Index i, Index) { return two(2 * i); }, put);
    if (has_groups(t))
        return outer_pass<false>(t, [=](Index i, Index) {
            return within(2 * i - first, width) ? two(2 * i - first) : Complex{};
        }, put);
    if (t.is_halved)
        outer_pass<false>(t, [=](Index i, Index) {
            return 2 * i < width ? rotate<false>(two(2 * i), c.points[i]) : Complex{};
        }, put);
    else
        outer_pass<false>(t, [=](Index i, Index) {
            return i < width ? Complex{one(i) * c.points[i].re, one(i) * c.points[i].im} : Complex{};
        }, put);
    filter<false>(t, lookout, spectrum);
    if (t.is_chirped)
        outer_pass<true>(t, [=](Index, Index at) { return spectrum[at]; }, [=](Index k, Index at, Complex value) {
            if (k < c.count) spectrum[at] = rotate<false>(value, c.analysis[k]);
        });
}

// The adjoint, which adds to the samples.
void close_frame(const Transform& t, Lookout& lookout, Complex* spectrum, Vec* samples) {
    const Index first = t.first, width = t.width;
    const Real* const window = t.synthesis_window;
    const Chirps c = t.chirps;
    const auto one = [=](Index n, Vec value) { samples[n] += value * window[n]; };
    const auto two = [=](Index n, Complex value) { one(n, value.re), one(n + 1, value.im); };
    const auto get = [=](Index, Index at) { return spectrum[at]; };
    if (has_groups(t) && is_whole(t))
        return outer_pass<true, 32, 64, 128>(t, get, [=](Index i, Index, Complex value) { two(2 * i, value); });
    if (has_groups(t))
        return outer_pass<true>(t, get, [=](Index i, Index, Complex value) {
            if (within(2 * i - first, width)) two(2 * i - first, value);
        });
    if (t.is_chirped)
        outer_pass<false>(t, [=](Index k, Index at) {
            return k < c.count ? rotate<true>(spectrum[at], c.synthesis[k]) : Complex{};
        }, [=](Index, Index at, Complex value) { spectrum[at] = value; });
    filter<true>(t, lookout, spectrum);
    if (t.is_halved)
        outer_pass<true>(t, get, [=](Index i, Index, Complex value) {
            if (2 * i < width) two(2 * i, rotate<true>(value, c.points[i]));
        });
    else
        outer_pass<true>(t, get, [=](Index i, Index, Complex value) {
            if (i < width) one(i, rotate<true>(value, c.points[i]).re);
        });
}

template <bool Back>
void transform_group(const Transform& t, const Group& group, Complex* spectrum, Lookout& lookout) {
    if (!has_groups(t)) return;
    transform_block<Back>(t, spectrum + Index{group.blocks[0]} * t.pitch, lookout);
    if (group.blocks[1] != group.blocks[0])
        transform_block<Back>(t, spectrum + Index{group.blocks[1]} * t.pitch, lookout);
}

struct Bins {
    Complex low, high;
};

INLINE Bins mirrored(Bins x, Twiddle signs) {
    return {{x.low.re, signs.re * x.low.im}, {x.high.re, signs.im * x.high.im}};
}

// A pair's place in the spectrum, and the way to its two bins and back.
struct Spectrum {
    Complex* points;
    bool is_halved;
    IntVec exists;  // the lanes that hold a frame; those past the signal's end count as silent

    INLINE Complex& point(int position) const {
        return *reinterpret_cast<Complex*>(reinterpret_cast<Real*>(points) + position);
    }

    INLINE Complex at(int position) const {
        return {exists ? point(position).re : 0, exists ? point(position).im : 0};
    }

    // A plain pair is of a half-length FFT, and holds two different complex bins.
    template <bool Plain = false>
    INLINE Bins split(const Pair& pair) const {
        if (!Plain && !is_halved) return mirrored({at(pair.a), at(pair.b)}, pair.twiddle);
        const Complex a = at(pair.a), b = conj(at(pair.b));
        const Complex even = a + b, odd = rotate<false>(quarter_turn<false>(a - b), pair.twiddle);
        return {even + odd, {even.re - odd.re, odd.im - even.im}};
    }

    template <bool Plain>
    INLINE void merge(const Pair& pair, Bins bins) const {
        if (Plain || is_halved) {
            if (!Plain && pair.a == 0) bins.low.im = bins.high.im = Vec{};  // DC and Nyquist
            const Complex a = bins.low, b = conj(bins.high);
            const Complex even = a + b, odd = quarter_turn<true>(rotate<true>(a - b, pair.twiddle));
            bins = {even + odd, {even.re - odd.re, odd.im - even.im}};
        } else {
            bins = mirrored(bins, pair.twiddle);
        }
        point(pair.a) = bins.low;
        point(pair.b) = bins.high;
    }
};

}  // namespace
}  // namespace specinvert::PRECISION
