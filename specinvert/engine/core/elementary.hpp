// Logarithms, exponentials and phasors of whole vectors, to the precision of Real. The C library's
// take one value at a time.
#pragma once

#include "simd.hpp"

namespace specinvert::PRECISION {
namespace {

constexpr Real ln2 = 0.69314718055994530942_r;
constexpr int mantissa = is_single ? 23 : 52;
constexpr Bits unit = Bits{1} << mantissa;  // of the exponent

// Added to this, a number is rounded to an integer, which the lowest bits then hold.
constexpr Real rounder = 1.5_r * unit;

INLINE Vec larger(Vec a, Real b) { return a > b ? a : splat(b); }

// For positive, normal x = m 2^e, with m within a factor sqrt(2) of 1: ln m = 2 artanh z.
INLINE Vec log(Vec x) {
    const IntVec e = ((IntVec)x - (IntVec)splat(root_half)) >> mantissa;
    const Vec m = (Vec)((IntVec)x - e * unit), z = (m - 1) / (m + 1);
    Vec series{};
    UNROLL for (int n = is_single ? 9 : 21; n > 0; n -= 2) series = series * (z * z) + 2.0_r / n;
    return ((Vec)(e + (IntVec)splat(rounder)) - rounder) * ln2 + z * series;
}

struct Exponential {
    Vec value, less_one;  // the second keeps its precision near x = 0
};

constexpr Real inverse_factorial(int n) { return n ? inverse_factorial(n - 1) / n : 1; }

template <int N, int Last>
INLINE Vec taylor(Vec r) {
    constexpr Real term = inverse_factorial(N);
    if constexpr (N == Last) return splat(term);
    else return taylor<N + 1, Last>(r) * r + term;
}

// exp(x) = 2^k exp(r), with Taylor's series for r.
INLINE Exponential exp(Vec x) {
    constexpr Real most = is_single ? 87 : 707;
    x = -larger(-larger(x, -most), -most - 1);
    const Vec rounded = x * (1 / ln2) + rounder, k = rounded - rounder;
    const Vec power = (Vec)(((IntVec)rounded - (IntVec)splat(rounder)) * unit + (IntVec)splat(1));
    const Vec r = x - k * 0.693359375_r + k * 2.1219444005469058277e-4_r;
    const Vec rise = power * r * taylor<1, is_single ? 7 : 13>(r);
    return {rise + power, rise + (power - 1)};
}

// exp(2 pi i turns), as the square of Taylor's series for half the angle.
INLINE Complex phasor(Vec turns) {
    const Vec x = 3.14159265358979323846_r * (turns - ((turns + rounder) - rounder));
    Vec cosine = splat(1), sine = splat(1);
    UNROLL for (int n = is_single ? 12 : 22; n > 0; n -= 2) {
        cosine = 1 - x * x * (1.0_r / (n * (n - 1))) * cosine;
        sine = 1 - x * x * (1.0_r / (n * (n + 1))) * sine;
    }
    sine *= x;
    return {cosine * cosine - sine * sine, 2 * cosine * sine};
}

}  // namespace
}  // namespace specinvert::PRECISION
