// In-place complex FFT passes on whole vectors: decimation in frequency going forward and in
// time going back, so the spectrum stays in digit-reversed order and nothing is ever moved.
#pragma once

#include "kernel.hpp"
#include "lanes.hpp"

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

template <int N>
using Constant = std::integral_constant<int, N>;

// Calls body(radix, stride). The radix is always a constant, and so is the stride of the usual
// sizes: working out addresses would otherwise take a third of a butterfly's instructions.
template <int... Strides, class Body>
INLINE void with_shape(const Pass& pass, Body body) {
    const Index stride = pass.stride;
    switch (pass.radix) {
        case 2: return body(Constant<2>{}, stride);
        case 3: return body(Constant<3>{}, stride);
        case 4: return body(Constant<4>{}, stride);
        case 5: return body(Constant<5>{}, stride);
        case 7: return body(Constant<7>{}, stride);
    }
    if (!((stride == Strides && (body(Constant<8>{}, Constant<Strides>{}), true)) || ...))
        body(Constant<8>{}, stride);
}

// The first pass going forward, or the last going back. `read` and `write` take a point's number,
// and its position in the spectrum.
template <bool Back, int... Strides, class Read, class Write>
void outer_pass(const Transform& t, Read read, Write write) {
    const Twiddle* const twiddles = t.passes[0].twiddles;
    with_shape<Strides...>(t.passes[0], [=](auto radix, auto stride) {
        constexpr int R = decltype(radix)::value;
        for (Index j = 0; j < stride; ++j)
            step<R, Back, true>(
                twiddles + j * (R - 1), [=](Index q) INLINED { return read(q * stride + j, q * (stride + 1) + j); },
                [=](Index q, Complex value) INLINED { write(q * stride + j, q * (stride + 1) + j, value); });
    });
}

// As `step`, for a larger prime. Two k share each load; one past the half repeats its mirror image.
template <bool Back>
void prime_step(const Pass pass, const Twiddle* twiddles, Complex* at, Lookout::Lane& lane) {
    const Index radix = pass.radix, half = radix / 2, stride = pass.stride;
    const auto read = [=](Index q) INLINED {
        return Back ? rotate<true>(at[q * stride], twiddles[q - 1]) : at[q * stride];
    };
    const auto write = [=](Index q, Complex value) INLINED {
        at[q * stride] = Back ? value : rotate<false>(value, twiddles[q - 1]);
    };
    Complex sum[max_radix / 2], difference[max_radix / 2], first = at[0], total = first;
    for (Index q = 0; q < half; ++q) {
        Complex a = read(q + 1), b = read(radix - 1 - q);  // GCC 12 copies const ones in halves, and stalls
        sum[q] = a + b, difference[q] = quarter_turn<Back>(a - b), total = total + sum[q];
    }
    at[0] = total;
    for (Index k = 1; k <= half; k += 2, lane.fetch()) {
        Complex cosines[2] = {first, first}, sines[2]{};
        KEEP_LOOP for (Index q = 0; q < half; ++q)
            UNROLL for (int i = 0; i < 2; ++i) {
                const Twiddle root = pass.roots[(k + i - 1) * half + q];
                cosines[i] = cosines[i] + root.re * sum[q];
                sines[i] = sines[i] + root.im * difference[q];
            }
        UNROLL for (int i = 0; i < 2; ++i)
            write(k + i, cosines[i] + sines[i]), write(radix - k - i, cosines[i] - sines[i]);
    }
}

template <bool Back>
void inner_pass(const Pass& pass, Complex* block, Index length, Lookout& lookout) {
    if (pass.radix > max_small_radix) {
        for (Complex* at = block; at < block + length; at += pass.radix * pass.stride)
            for (Index j = 0; j < pass.stride; ++j)
                prime_step<Back>(pass, pass.twiddles + j * (pass.radix - 1), at + j, lookout.lane);
        return;
    }
    const Twiddle* const twiddles = pass.twiddles;
    const auto butterflies = [&](auto radix, auto stride) INLINED {
        constexpr int R = decltype(radix)::value;
        Lookout::Lane lane = lookout.lane;
        for (Complex* at = block; at < block + length; at += (R - 1) * stride) {
            const auto read = [&](Index q) INLINED { return at[q * stride]; };
            const auto write = [&](Index q, Complex value) INLINED { at[q * stride] = value; };
            step<R, Back, false>(nullptr, read, write);
            lane.fetch(), ++at;
            const Index count = stride;
            KEEP_LOOP for (Index j = 1; j < count; lane.fetch(), ++at, ++j)
                step<R, Back, true>(twiddles + j * (R - 1), read, write);
        }
        lookout.lane.offset = lane.offset;
    };
    if (pass.stride == 1) with_shape(pass, [&](auto radix, Index) INLINED { butterflies(radix, Constant<1>{}); });
    else with_shape<4, 8, 16>(pass, butterflies);
}

// The passes from `index` on, on one block. One too long for the L1 cache is cut up further.
template <bool Back>
void transform_block(const Transform& t, Complex* block, Lookout& lookout, int index = 1) {
    const Index length = t.passes[index - 1].stride;
    if (length * sizeof(Complex) <= 1 << 14) {
        for (int i = index; i < t.n_passes; ++i)
            inner_pass<Back>(t.passes[Back ? t.n_passes - 1 - i + index : i], block, length, lookout);
        return lookout.next_lane();
    }
    if (!Back) inner_pass<Back>(t.passes[index], block, length, lookout);
    for (Index part = 0; part < length; part += t.passes[index].stride)
        transform_block<Back>(t, block + part, lookout, index + 1);
    if (Back) inner_pass<Back>(t.passes[index], block, length, lookout);
}

}  // namespace
}  // namespace specinvert::PRECISION
