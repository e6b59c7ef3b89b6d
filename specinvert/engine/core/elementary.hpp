// Logarithms, exponentials and phasors of whole vectors, to float precision. The C library's
// take one value at a time.
#pragma once

#include "simd.hpp"

namespace specinvert {
namespace {

constexpr float ln2 = 0.6931471806f;

INLINE Vec larger(Vec a, float b) { return a > b ? a : splat(b); }

// For positive, normal x = m 2^e, with m within a factor sqrt(2) of 1: ln m = 2 artanh z.
INLINE Vec log(Vec x) {
    const IntVec e = ((IntVec)x - 0x3f3504f3) >> 23;
    const Vec m = (Vec)((IntVec)x - e * (1 << 23)), z = (m - 1) / (m + 1), w = z * z;
    return __builtin_convertvector(e, Vec) * ln2 +
           z * (2 + w * (2.f / 3 + w * (2.f / 5 + w * (2.f / 7 + w * (2.f / 9)))));
}

struct Exponential {
    Vec value, less_one;  // the second keeps its precision near x = 0
};

// exp(x) = 2^k exp(r), with Taylor's series for r.
INLINE Exponential exp(Vec x) {
    x = -larger(-larger(x, -87), -88);
    const IntVec biased = __builtin_convertvector(x * (1 / ln2) + 127.5f, IntVec);
    const Vec k = __builtin_convertvector(biased - 127, Vec), power = (Vec)(biased << 23);
    const Vec r = x - k * 0.693359375f + k * 2.12194440e-4f;
    Vec series = splat(1.f / 5040);
    constexpr float terms[] = {1.f / 720, 1.f / 120, 1.f / 24, 1.f / 6, 0.5f, 1.f};
    UNROLL for (int i = 0; i < 6; ++i) series = series * r + terms[i];
    return {power * r * series + power, power * r * series + (power - 1)};
}

// exp(2 pi i turns), as the square of Taylor's series for half the angle.
INLINE Complex phasor(Vec turns) {
    const Vec x = 3.141592654f * (turns - ((turns + 12582912.0f) - 12582912.0f));
    Vec cosine = splat(1), sine = splat(1);
    UNROLL for (int n = 12; n > 0; n -= 2) {
        cosine = 1 - x * x * (1.f / (n * (n - 1))) * cosine;
        sine = 1 - x * x * (1.f / (n * (n + 1))) * sine;
    }
    sine *= x;
    return {cosine * cosine - sine * sine, 2 * cosine * sine};
}

}  // namespace
}  // namespace specinvert
