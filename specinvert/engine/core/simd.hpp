// Vectors of LANES floats, one frame in each lane. Included by kernel.cpp alone.
#pragma once

#include <utility>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

namespace specinvert {
namespace {

typedef float Vec __attribute__((vector_size(4 * LANES), may_alias));
typedef int IntVec __attribute__((vector_size(4 * LANES)));
typedef float UnalignedVec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

INLINE Vec load(const float* from) { return *reinterpret_cast<const UnalignedVec*>(from); }
INLINE void store(float* to, Vec value) { *reinterpret_cast<UnalignedVec*>(to) = value; }
INLINE Vec splat(float value) { return value - Vec{}; }

INLINE double total(Vec value) {
    double sum = 0;
    for (int lane = 0; lane < LANES; ++lane) sum += value[lane];
    return sum;
}

// 1 / sqrt(x) to float precision. An estimate and a Newton step cost a third of sqrt and divide.
INLINE Vec inverse_sqrt(Vec x) {
#if defined(__SSE2__)
#if LANES == 16
    const Vec y = _mm512_maskz_rsqrt14_ps(0xffff, x);
#elif LANES == 8
    const Vec y = _mm256_rsqrt_ps(x);
#else
    const Vec y = _mm_rsqrt_ps(x);
#endif
    return y * (1.5f - (x * y) * (0.5f * y));
#else
    for (int lane = 0; lane < LANES; ++lane) x[lane] = __builtin_sqrtf(x[lane]);
    return 1.0f / x;
#endif
}

template <int... Picks>
INLINE Vec shuffle(Vec a, Vec b) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Picks...);
#else
    return __builtin_shuffle(a, b, IntVec{Picks...});
#endif
}

// Swaps the off-diagonal blocks of every size in turn.
template <int Size, int... J>
INLINE void transpose(Vec* rows, std::integer_sequence<int, J...> columns) {
    UNROLL for (int i = 0; i < LANES; ++i) {
        if (i & Size) continue;
        const Vec a = rows[i], b = rows[i | Size];
        rows[i] = shuffle<((J & Size) ? LANES + J - Size : J)...>(a, b);
        rows[i | Size] = shuffle<((J & Size) ? LANES + J : J + Size)...>(a, b);
    }
    if constexpr (Size > 1) transpose<Size / 2>(rows, columns);
}

INLINE void transpose(Vec* rows) {
    transpose<LANES / 2>(rows, std::make_integer_sequence<int, LANES>{});
}

// Fades into silence produce denormals, which x86 handles a hundred times slower.
struct FlushDenormals {
#if defined(__SSE2__)
    const unsigned saved = _mm_getcsr();
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

struct Complex {
    Vec re, im;
};

INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
INLINE Complex operator*(float k, Complex a) { return {k * a.re, k * a.im}; }
INLINE Complex operator*(Vec k, Complex a) { return {k * a.re, k * a.im}; }
INLINE Complex conj(Complex a) { return {a.re, -a.im}; }

// Never zero, so that its inverse root is finite.
INLINE Vec squared(Complex a) { return a.re * a.re + (a.im * a.im + 2e-38f); }

INLINE Vec magnitude(Complex a) { return squared(a) * inverse_sqrt(squared(a)); }

constexpr int ahead = 24;  // vectors to prefetch by; it gains about 5%

// Added to every real part, so that an empty bin takes phase zero.
constexpr float empty_bin = 1e-15f;

// x, of magnitude y, turned to a fixed phase. That is a unit phasor, or zero in a free bin.
INLINE Complex hold(Complex x, Vec y, const float* phasor) {
    const Complex unit{load(phasor), load(phasor + LANES)};
    const auto held = squared(unit) > 0.5f;
    return {held ? y * unit.re : x.re, held ? y * unit.im : x.im};
}

}  // namespace
}  // namespace specinvert
