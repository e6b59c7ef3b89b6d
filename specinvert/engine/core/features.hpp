// Each bin's target magnitude, as `Features.correct` in operators/ gives it: from its own bounds,
// or from those of the mel bands that it lies in.
#pragma once

#include "frame.hpp"
#include "kernel.hpp"

namespace specinvert::PRECISION {
namespace {

INLINE Vec root(Vec x) { return x * inverse_sqrt(x + 2e-38_r); }

INLINE Vec nearest(const Bounds& bounds, Index row, Vec value) {
    __builtin_prefetch(bounds.low + (row + ahead) * LANES);
    const Vec low = load(bounds.low + row * LANES);
    if (__builtin_expect(!bounds.high, 1)) return low;
    __builtin_prefetch(bounds.high + (row + ahead) * LANES);
    const Vec high = load(bounds.high + row * LANES);
    return value < low ? low : value > high ? high : value;
}

struct BinTargets {
    static constexpr bool are_bins = true;
    Bounds bounds;
    INLINE Vec target(Vec y, Index slot) const { return nearest(bounds, slot, y); }
};

struct BandTargets {
    static constexpr bool are_bins = false;
    Bank bank;
    const Vec* ratios;
    INLINE Vec gain(Index slot) const {
        const BankSlot& s = bank.slots[slot];
        const Vec ratio = s.shares[0] * ratios[s.bands[0]] + s.shares[1] * ratios[s.bands[1]];
        return bank.squared ? root(ratio) : ratio;
    }
    INLINE Vec target(Vec y, Index slot) const { return y * gain(slot); }
};

// Adds a group's share of the bands of mix(X, slot).
template <bool Squared, class Mix>
void sum_bands(const Transform& t, const Group& group, const Spectrum spectrum, Vec* sums, Mix mix) {
    const BankSlot* const slots = t.bank.slots;
    const auto add = [&](Complex x, Index slot) INLINED {
        x = mix(x, slot);
        x.re += empty_bin;
        const Vec v = Squared ? squared(x) : magnitude(x);
        sums[slots[slot].bands[0]] += slots[slot].weights[0] * v;
        sums[slots[slot].bands[1]] += slots[slot].weights[1] * v;
    };
    for (Index i = group.begin, end = group.end; i < end; ++i) {
        const Bins x = spectrum.split(t.pairs[i]);
        add(x.low, 2 * i);
        add(x.high, 2 * i + 1);
    }
}

constexpr Real headroom = 2;  // over a band's ceiling; operators/mel.py gives the reason

// Turns each band's sum into the ratio that it is short by. Returns the squared error.
template <bool Squared>
Vec compare_bands(const Transform& t, const Bounds bounds, Vec* sums) {
    Vec residual{};
    for (Index band = 0; band < t.bank.bands; ++band) {
        const Vec found = Squared ? root(sums[band]) : sums[band];
        Vec target = nearest(bounds, band, found);
        residual += (found - target) * (found - target);
        const Vec most = headroom * load(bounds.low + band * LANES);
        target = most > 0 && target > most ? most : target;
        sums[band] = (Squared ? target * target : target) / (sums[band] + 1e-20_r);
    }
    return residual;
}

// Sums the bins' powers into the bands of a wide bank.
inline void gather_bands(const WideBank wide, Index bands, const Vec* powers, Vec* sums) {
    for (Index band = 0; band < bands; ++band) {
        Vec sum{};
        for (Index i = wide.starts[band]; i < wide.starts[band + 1]; ++i)
            sum += wide.entries[i].weight * powers[wide.entries[i].bin];
        sums[band] = sum;
    }
}

// Gives each bin its share of the ratios of its bands.
inline void spread_ratios(const WideBank wide, Index bands, Index bins, const Vec* ratios, Vec* gains) {
    for (Index bin = 0; bin < bins; ++bin) gains[bin] = Vec{};
    for (Index band = 0; band < bands; ++band) {
        const Vec ratio = ratios[band];
        for (Index i = wide.starts[band], end = wide.starts[band + 1]; i < end; ++i)
            gains[wide.entries[i].bin] += wide.entries[i].share * ratio;
    }
}

// As compare_bands, for a wide bank: turns each bin's power into its ratio. `sums` is scratch.
template <bool Squared>
__attribute__((noinline)) Vec compare_wide(const Transform& t, const Bounds bounds, Vec* powers, Vec* sums) {
    gather_bands(t.bank.wide, t.bank.bands, powers, sums);
    const Vec residual = compare_bands<Squared>(t, bounds, sums);
    spread_ratios(t.bank.wide, t.bank.bands, t.bins, sums, powers);
    return residual;
}

}  // namespace
}  // namespace specinvert::PRECISION
