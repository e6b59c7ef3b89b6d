// `MelBank.estimate` of operators/mel.py: a flat spectrum, corrected toward its bands some times
// over, with one frame in each lane.
#pragma once

#include "kernel.hpp"
#include "simd.hpp"

namespace specinvert::PRECISION {
namespace {

void estimate(const Estimate& e, Real* scratch) {
    [[maybe_unused]] const FlushDenormals flush;
    Vec* const powers = reinterpret_cast<Vec*>(scratch);
    Vec* const wanted = powers + e.bins;
    Vec* const sums = wanted + e.bands;
    Vec* const ratios = sums + e.bands;
    for (Index first = 0; first < e.frames; first += LANES) {
        const Index lanes = e.frames - first < LANES ? e.frames - first : LANES;
        for (Index band = 0; band < e.bands; ++band) {
            wanted[band] = sums[band] = Vec{};
            for (Index l = 0; l < lanes; ++l) wanted[band][l] = e.wanted[(first + l) * e.bands + band];
        }
        for (int round = 0; round <= e.rounds; ++round) {
            for (Index band = 0; band < e.bands; ++band) {
                ratios[band] = wanted[band] / (sums[band] + 1e-20_r);
                sums[band] = Vec{};
            }
            for (Index bin = 0; bin < e.bins; ++bin) {
                const BankSlot& s = e.slots[bin];
                const Vec gain = s.shares[0] * ratios[s.bands[0]] + s.shares[1] * ratios[s.bands[1]];
                powers[bin] = round ? powers[bin] * gain : splat(1);
                sums[s.bands[0]] += s.weights[0] * powers[bin];
                sums[s.bands[1]] += s.weights[1] * powers[bin];
            }
        }
        for (Index l = 0; l < lanes; ++l)
            for (Index bin = 0; bin < e.bins; ++bin) e.out[(first + l) * e.bins + bin] = powers[bin][l];
    }
}

}  // namespace
}  // namespace specinvert::PRECISION
