// `MelBank.estimate` of operators/mel.py: a flat spectrum, corrected toward its bands some times
// over, with one frame in each lane.
#pragma once

#include "features.hpp"
#include "kernel.hpp"
#include "simd.hpp"

namespace specinvert::PRECISION {
namespace {

void correct_narrow(const Estimate& e, const Vec* wanted, Vec* powers, Vec* sums, Vec* ratios) {
    for (int round = 0; round <= e.rounds; ++round) {
        for (Index band = 0; band < e.bands; ++band) {
            ratios[band] = wanted[band] / (sums[band] + 1e-20_r);
            sums[band] = Vec{};
        }
        // Neighbouring bins share their two bands, whose sums can then stay in registers.
        for (Index bin = 0; bin < e.bins;) {
            const int a = e.slots[bin].bands[0], b = e.slots[bin].bands[1];
            Vec of_a{}, of_b{};
            for (; bin < e.bins && e.slots[bin].bands[0] == a && e.slots[bin].bands[1] == b; ++bin) {
                const BankSlot& s = e.slots[bin];
                const Vec gain = s.shares[0] * ratios[a] + s.shares[1] * ratios[b];
                powers[bin] = round ? powers[bin] * gain : splat(1);
                of_a += s.weights[0] * powers[bin];
                of_b += s.weights[1] * powers[bin];
            }
            sums[a] += of_a;
            sums[b] += of_b;
        }
    }
}

void correct_wide(const Estimate& e, const Vec* wanted, Vec* powers, Vec* sums, Vec* gains) {
    for (Index bin = 0; bin < e.bins; ++bin) powers[bin] = splat(1);
    for (int round = 0; round < e.rounds; ++round) {
        gather_bands(e.wide, e.bands, powers, sums);
        for (Index band = 0; band < e.bands; ++band) sums[band] = wanted[band] / (sums[band] + 1e-20_r);
        spread_ratios(e.wide, e.bands, e.bins, sums, gains);
        for (Index bin = 0; bin < e.bins; ++bin) powers[bin] *= gains[bin];
    }
}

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
        if (e.wide.starts) correct_wide(e, wanted, powers, sums, ratios);
        else correct_narrow(e, wanted, powers, sums, ratios);
        for (Index l = 0; l < lanes; ++l)
            for (Index bin = 0; bin < e.bins; ++bin) e.out[(first + l) * e.bins + bin] = powers[bin][l];
    }
}

}  // namespace
}  // namespace specinvert::PRECISION
