// The mel correction of operators/mel.py, on one frame in each lane. It needs the whole spectrum,
// so it takes two passes: one sums the bands, and one applies the gains.
#pragma once

#include "fft.hpp"
#include "kernel.hpp"

namespace specinvert {
namespace {

INLINE Vec root(Vec x) { return x * inverse_sqrt(x + 2e-38f); }

template <bool Squared>
void sum_bands(const Transform& t, const Group& group, const Complex* spectrum, Vec* sums) {
    const auto add = [&](Complex x, const BankSlot& slot) __attribute__((always_inline)) {
        x.re += empty_bin;
        const Vec v = Squared ? squared(x) : squared(x) * inverse_sqrt(squared(x));
        sums[slot.bands[0]] += slot.weights[0] * v;
        sums[slot.bands[1]] += slot.weights[1] * v;
    };
    const BankSlot* const slots = t.bank.slots;
    for (Index i = group.begin, end = group.end; i < end; ++i) {
        const Bins x = split(t.pairs[i], spectrum);
        add(x.low, slots[2 * i]);
        add(x.high, slots[2 * i + 1]);
    }
}

// Turns each band's sum into the ratio that it is short by. Returns the squared error.
template <bool Squared>
Vec compare_bands(const Transform& t, const float* targets, Vec* sums) {
    Vec residual{};
    for (Index band = 0; band < t.bank.bands; ++band) {
        const Vec target = load(targets + band * LANES);
        const Vec error = (Squared ? root(sums[band]) : sums[band]) - target;
        residual += error * error;
        sums[band] = (Squared ? target * target : target) / (sums[band] + 1e-20f);
    }
    return residual;
}

template <bool Squared>
void apply_gains(const Transform& t, const Group& group, const Vec* ratios, const float* held,
                 Complex* spectrum) {
    const BankSlot* const slots = t.bank.slots;
    const auto scaled = [&](Complex x, Index index) __attribute__((always_inline)) {
        const BankSlot& slot = slots[index];
        const Vec gain = slot.shares[0] * ratios[slot.bands[0]] + slot.shares[1] * ratios[slot.bands[1]];
        x.re += empty_bin;
        if (held) x = hold(x, root(squared(x)), held + 2 * index * LANES);
        return (Squared ? root(gain) : gain) * x;
    };
    for (Index i = group.begin, end = group.end; i < end; ++i) {
        const Pair pair = t.pairs[i];
        const Bins x = split(pair, spectrum);
        merge(pair, {scaled(x.low, 2 * i), scaled(x.high, 2 * i + 1)}, spectrum);
    }
}

}  // namespace
}  // namespace specinvert
