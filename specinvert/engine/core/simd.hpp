// Vectors of LANES reals, one frame in each lane. Included by kernel.cpp alone.
#pragma once

#include <type_traits>
#include <utility>

#include "types.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define INLINED __attribute__((always_inline))
#define INLINE inline INLINED
#define KEEP_LOOP _Pragma("GCC unroll 1")
#define UNROLL _Pragma("GCC unroll 16")

namespace specinvert::PRECISION {
namespace {

constexpr int LANES = VECTOR_BYTES / sizeof(Real);
using Bits = std::conditional_t<is_single, int, long long>;
typedef Real Vec __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef Bits IntVec __attribute__((vector_size(VECTOR_BYTES)));
typedef Real UnalignedVec __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(Real)), may_alias));

INLINE Vec load(const Real* from) { return *reinterpret_cast<const UnalignedVec*>(from); }
INLINE void store(Real* to, Vec value) { *reinterpret_cast<UnalignedVec*>(to) = value; }
INLINE Vec splat(Real value) { return value - Vec{}; }

INLINE double total(Vec value) {
    double sum = 0;
    for (int lane = 0; lane < LANES; ++lane) sum += value[lane];
    return sum;
}

INLINE Vec newton_step(Vec x, Vec y) { return y * (1.5_r - (x * y) * (0.5_r * y)); }

// 1 / sqrt(x). An estimate and Newton's method cost a third of sqrt and divide.
INLINE Vec inverse_sqrt(Vec x) {
#if VECTOR_BYTES == 64
    if (is_single) return newton_step(x, (Vec)_mm512_maskz_rsqrt14_ps(0xffff, (__m512)x));
    return newton_step(x, newton_step(x, (Vec)_mm512_maskz_rsqrt14_pd(0xff, (__m512d)x)));
#elif VECTOR_BYTES == 32
    if (is_single) return newton_step(x, (Vec)_mm256_rsqrt_ps((__m256)x));
#elif defined(__SSE2__)
    if (is_single) return newton_step(x, (Vec)_mm_rsqrt_ps((__m128)x));
#endif
    UNROLL for (int lane = 0; lane < LANES; ++lane)
        x[lane] = is_single ? __builtin_sqrtf(x[lane]) : __builtin_sqrt(x[lane]);
    return 1 / x;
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

constexpr Real root_half = 0.70710678118654752440_r;

struct Complex {
    Vec re, im;
};

INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
INLINE Complex operator*(Real k, Complex a) { return {k * a.re, k * a.im}; }
INLINE Complex operator*(Vec k, Complex a) { return {k * a.re, k * a.im}; }
INLINE Complex conj(Complex a) { return {a.re, -a.im}; }

// Never zero, so that its inverse root is finite.
INLINE Vec squared(Complex a) { return a.re * a.re + (a.im * a.im + 2e-38_r); }

INLINE Vec magnitude(Complex a) { return squared(a) * inverse_sqrt(squared(a)); }

constexpr int ahead = 24;  // vectors to prefetch by; it gains about 5%

// Added to every real part, so that an empty bin takes phase zero.
constexpr Real empty_bin = 1e-15_r;

// x, of magnitude y, turned to a fixed phase. That is a unit phasor, or zero in a free bin.
INLINE Complex hold(Complex x, Vec y, const Real* phasor) {
    const Complex unit{load(phasor), load(phasor + LANES)};
    const auto held = squared(unit) > 0.5_r;
    return {held ? y * unit.re : x.re, held ? y * unit.im : x.im};
}

}  // namespace
}  // namespace specinvert::PRECISION
