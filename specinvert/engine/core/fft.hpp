// In-place complex FFT passes on whole vectors: decimation in frequency going forward and in
// time going back, so the spectrum stays in digit-reversed order and nothing is ever moved.
#pragma once

#include "kernel.hpp"
#include "simd.hpp"

namespace specinvert::PRECISION {
namespace {

// Times -i going forward, times i going back.
template <bool Back>
INLINE Complex quarter_turn(Complex a) {
    return Back ? Complex{-a.im, a.re} : Complex{a.im, -a.re};
}

template <bool Back>
INLINE Complex rotate(Complex a, Twiddle w) {
    if (Back) return {a.re * w.re + a.im * w.im, a.im * w.re - a.re * w.im};
    return {a.re * w.re - a.im * w.im, a.im * w.re + a.re * w.im};
}

// exp(2 pi i k / R) for the odd radices, in row R / 2 - 1.
constexpr Twiddle roots[3][4] = {
    {{1, 0},
     {-0.5_r, 0.86602540378443871_r}},
    {{1, 0},
     {0.30901699437494745_r, 0.95105651629515353_r},
     {-0.80901699437494734_r, 0.58778525229247325_r}},
    {{1, 0},
     {0.62348980185873359_r, 0.7818314824680298_r},
     {-0.22252093395631434_r, 0.97492791218182362_r},
     {-0.90096886790241903_r, 0.43388373911755823_r}},
};

// The R-point DFT of a, in place.
template <int R, bool Back>
INLINE void butterfly(Complex* a) {
    if constexpr (R % 2 == 0) {
        constexpr int half = R / 2;
        Complex even[half], odd[half];
        UNROLL for (int q = 0; q < half; ++q) {
            even[q] = a[q] + a[q + half];
            odd[q] = a[q] - a[q + half];
        }
        if constexpr (R >= 4) odd[R / 4] = quarter_turn<Back>(odd[R / 4]);
        if constexpr (R == 8) {
            odd[1] = root_half * (quarter_turn<Back>(odd[1]) + odd[1]);
            odd[3] = root_half * (quarter_turn<Back>(odd[3]) - odd[3]);
        }
        butterfly<half, Back>(even);
        butterfly<half, Back>(odd);
        UNROLL for (int q = 0; q < half; ++q) a[2 * q] = even[q], a[2 * q + 1] = odd[q];
    } else if constexpr (R > 1) {
        constexpr int half = R / 2;
        const Complex first = a[0];
        Complex sum[half], difference[half];
        UNROLL for (int q = 1; q <= half; ++q) {
            sum[q - 1] = a[q] + a[R - q];
            difference[q - 1] = quarter_turn<Back>(a[q] - a[R - q]);
            a[0] = a[0] + sum[q - 1];
        }
        UNROLL for (int k = 1; k <= half; ++k) {
            Complex cosines = first, sines{};
            UNROLL for (int q = 1; q <= half; ++q) {
                const int turn = k * q % R;
                const Twiddle root = roots[half - 1][turn <= half ? turn : R - turn];
                const Complex term = (turn <= half ? root.im : -root.im) * difference[q - 1];
                cosines = cosines + root.re * sum[q - 1];
                sines = q == 1 ? term : sines + term;
            }
            a[k] = cosines + sines;
            a[R - k] = cosines - sines;
        }
    }
}

// One butterfly with its twiddles. `read(q)` and `write(q, value)` say where its points are.
template <int R, bool Back, bool Twiddled, class Read, class Write>
INLINE void step(const Twiddle* twiddles, Read read, Write write) {
    Complex a[R];
    UNROLL for (int q = 0; q < R; ++q) {
        a[q] = read(q);
        if (Back && Twiddled && q) a[q] = rotate<true>(a[q], twiddles[q - 1]);
    }
    butterfly<R, Back>(a);
    UNROLL for (int q = 0; q < R; ++q)
        write(q, !Back && Twiddled && q ? rotate<false>(a[q], twiddles[q - 1]) : a[q]);
}

template <int R>
struct Radix {
    static constexpr int value = R;
};

template <class Body>
INLINE void with_radix(int radix, Body body) {
    switch (radix) {
        case 2: return body(Radix<2>{});
        case 3: return body(Radix<3>{});
        case 4: return body(Radix<4>{});
        case 5: return body(Radix<5>{});
        case 7: return body(Radix<7>{});
        default: return body(Radix<8>{});
    }
}

// The window and the first pass. Even samples are the real parts, odd ones the imaginary.
void open_frame(const Transform& t, const Vec* samples, Complex* spectrum) {
    const Pass pass = t.passes[0];
    const Index pitch = t.pitch, stride = pass.stride;
    const Real* window = t.analysis_window;
    with_radix(pass.radix, [=](auto radix) {
        constexpr int R = decltype(radix)::value;
        for (Index j = 0; j < stride; ++j)
            step<R, false, true>(
                pass.twiddles + j * (R - 1),
                [=](int q) {
                    const Index n = 2 * (j + q * stride);
                    return Complex{samples[n] * window[n], samples[n + 1] * window[n + 1]};
                },
                [=](int q, Complex value) { spectrum[q * pitch + j] = value; });
    });
}

// The last pass, the window and the overlap-add.
void close_frame(const Transform& t, const Complex* spectrum, Vec* samples) {
    const Pass pass = t.passes[0];
    const Index pitch = t.pitch, stride = pass.stride;
    const Real* window = t.synthesis_window;
    with_radix(pass.radix, [=](auto radix) {
        constexpr int R = decltype(radix)::value;
        for (Index j = 0; j < stride; ++j)
            step<R, true, true>(
                pass.twiddles + j * (R - 1), [=](int q) { return spectrum[q * pitch + j]; },
                [=](int q, Complex value) {
                    const Index n = 2 * (j + q * stride);
                    samples[n] += value.re * window[n];
                    samples[n + 1] += value.im * window[n + 1];
                });
    });
}

// The passes after the first, on one block.
template <bool Back>
void transform_block(const Transform& t, Complex* block) {
    Complex* const end = block + t.passes[0].stride;
    for (int i = 1; i < t.n_passes; ++i) {
        const Pass pass = t.passes[Back ? t.n_passes - i : i];
        const Index stride = pass.stride;
        with_radix(pass.radix, [=](auto radix) {
            constexpr int R = decltype(radix)::value;
            for (Complex* first = block; first < end; first += R * stride) {
                Complex* at = first;
                const auto read = [&](int q) { return at[q * stride]; };
                const auto write = [&](int q, Complex value) { at[q * stride] = value; };
                step<R, Back, false>(nullptr, read, write);
                for (++at; at < first + stride; ++at)
                    step<R, Back, true>(pass.twiddles + (at - first) * (R - 1), read, write);
            }
        });
    }
}

template <bool Back>
void transform_group(const Transform& t, const Group& group, Complex* spectrum) {
    transform_block<Back>(t, spectrum + Index{group.blocks[0]} * t.pitch);
    if (group.blocks[1] != group.blocks[0])
        transform_block<Back>(t, spectrum + Index{group.blocks[1]} * t.pitch);
}

struct Bins {
    Complex low, high;
};

// Bins k and n_fft/2 - k of the real frame, from its half-length complex FFT.
INLINE Bins split(const Pair& pair, const Complex* spectrum) {
    const Complex a = spectrum[pair.a], b = conj(spectrum[pair.b]);
    const Complex even = a + b, odd = rotate<false>(quarter_turn<false>(a - b), pair.twiddle);
    return {even + odd, {even.re - odd.re, odd.im - even.im}};
}

INLINE void merge(const Pair& pair, Bins bins, Complex* spectrum) {
    if (pair.a == 0) bins.low.im = bins.high.im = Vec{};  // DC and Nyquist are real
    const Complex a = bins.low, b = conj(bins.high);
    const Complex even = a + b, odd = quarter_turn<true>(rotate<true>(a - b, pair.twiddle));
    spectrum[pair.a] = even + odd;
    spectrum[pair.b] = {even.re - odd.re, odd.im - even.im};
}

}  // namespace
}  // namespace specinvert::PRECISION
