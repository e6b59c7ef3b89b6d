// The sweep over one tile: window, FFT, magnitude map, inverse FFT, window and overlap-add,
// fused frame by frame with one frame in each SIMD lane.
#include "kernel.hpp"

#include <type_traits>

#include "estimate.hpp"
#include "features.hpp"
#include "fft.hpp"
#include "maps.hpp"

namespace specinvert::PRECISION {
namespace {

void combine(const Terms& terms, Index offset, Index count, Real* out) {
    Index i = 0;
    for (; i + LANES <= count; i += LANES) {
        Vec sum{};
        for (int k = 0; k < terms.count; ++k) {
            __builtin_prefetch(terms.buffers[k] + offset + i + ahead * LANES);
            sum += terms.weights[k] * load(terms.buffers[k] + offset + i);
        }
        store(out + i, sum);
    }
    for (; i < count; ++i) {
        out[i] = 0;
        for (int k = 0; k < terms.count; ++k)
            out[i] += terms.weights[k] * terms.buffers[k][offset + i];
    }
}

void phasors(Index vectors, Real* state) {
    for (Real* at = state; at < state + 2 * vectors * LANES; at += 2 * LANES) {
        const Complex value = phasor(load(at));
        store(at, value.re);
        store(at + LANES, value.im);
    }
}

// lanes[i][l] = line[l * stretch + i], for i up to `count` rounded up to a vector.
void to_lanes(const Real* line, Index stretch, Index count, Vec* lanes) {
    for (Index i = 0; i < count; i += LANES) {
        Vec rows[LANES];
        UNROLL for (int l = 0; l < LANES; ++l) rows[l] = load(line + l * stretch + i);
        transpose(rows);
        UNROLL for (int l = 0; l < LANES; ++l) lanes[i + l] = rows[l];
    }
}

// The adjoint of to_lanes: where the lanes' stretches overlap, they add.
void add_to_line(const Vec* lanes, Index stretch, Index count, Real* line) {
    for (Index i = 0; i < count; i += LANES) {
        Vec rows[LANES];
        UNROLL for (int l = 0; l < LANES; ++l) rows[l] = lanes[i + l];
        transpose(rows);
        UNROLL for (int l = 0; l < LANES; ++l) {
            Real* at = line + l * stretch + i;
            store(at, load(at) + rows[l]);
        }
    }
}

void clear(void* memory, Index reals) { __builtin_memset(memory, 0, reals * sizeof(Real)); }

// One frame in each lane, with its share of the bounds and the state.
struct Frames {
    Complex* spectrum;
    Bounds bounds;
    Real* state;
    const Real* fixed_phases;
    Vec* bands;
    bool synthesize;
    Vec residual{}, loss{};
};

INLINE Complex state_at(const Real* state, Index slot) {
    return {load(state + 2 * slot * LANES), load(state + (2 * slot + 1) * LANES)};
}

template <bool Stateful, class Map, class Features>
void map_group(const Transform& t, const Group& group, const Rule rule, const Map map,
               const Features features, Frames& f) {
    Real* const state = f.state;
    const Real* const fixed_phases = f.fixed_phases;
    Complex* const spectrum = f.spectrum;
    Vec residual{}, loss{};
    // `once` weighs the bin in the one-sided residual and `mirrored` in the two-sided loss.
    const auto map_bin = [&](Complex x, Index slot, Real once, Real mirrored)
                             __attribute__((always_inline)) {
        Complex h = x, z{};
        if (Stateful) {
            __builtin_prefetch(state + 2 * (slot + ahead) * LANES);
            __builtin_prefetch(state + (2 * (slot + ahead) + 1) * LANES);
            z = state_at(state, slot);
            h = rule.project[0] * x + rule.project[1] * z;
        }
        h.re += empty_bin;
        const Vec power = squared(h), inverse = inverse_sqrt(power), y = power * inverse;
        const Vec target = features.target(y, slot);
        Mapped mapped = map(y, inverse, target);
        if constexpr (Features::are_bins) {
            const Vec own = Stateful ? magnitude(x) : y;
            const Vec error = own - (Stateful ? features.target(own, slot) : target);
            residual += once * error * error;
        } else if constexpr (std::is_same_v<Map, Project>) {
            mapped.factor = features.gain(slot);  // the same, but it spares the root
        }
        if (__builtin_expect(fixed_phases != nullptr, 0))
            h = hold(h, magnitude(h), fixed_phases + 2 * slot * LANES);
        const Complex p = mapped.factor * h;
        if (Stateful) {
            z = rule.keep[0] * x + rule.keep[1] * z + rule.keep[2] * p;
            store(state + 2 * slot * LANES, z.re);
            store(state + (2 * slot + 1) * LANES, z.im);
        }
        if (Map::has_loss) loss += mirrored * mapped.loss;
        return p;
    };
    for (Index i = group.begin, end = group.end; i < end; ++i) {
        const Pair pair = t.pairs[i];
        const Bins x = split(pair, spectrum);
        if (__builtin_expect(pair.a != pair.b, 1)) {
            merge(pair, {map_bin(x.low, 2 * i, 1, 2), map_bin(x.high, 2 * i + 1, 1, 2)}, spectrum);
        } else {
            // Either DC with Nyquist, or bin n_fft/4 in both slots.
            const Real once = pair.a == 0 ? 1 : 0.5_r;
            merge(pair, {map_bin(x.low, 2 * i, once, 1), map_bin(x.high, 2 * i + 1, once, 1)},
                  spectrum);
        }
    }
    f.residual += residual;
    f.loss += loss;
}

template <class Features>
void map_and_invert(const Transform& t, const Group& group, const Rule& rule,
                    const Features& features, Frames& f) {
    with_map(rule, [&](const auto& map) {
        if (f.state) map_group<true>(t, group, rule, map, features, f);
        else map_group<false>(t, group, rule, map, features, f);
    });
    if (f.synthesize) transform_group<true>(t, group, f.spectrum);
}

void fit_bins(const Transform& t, const Rule& rule, Frames& f) {
    for (const Group* group = t.groups; group < t.groups + t.n_groups; ++group) {
        transform_group<false>(t, *group, f.spectrum);
        map_and_invert(t, *group, rule, BinTargets{f.bounds}, f);
    }
}

// A band needs the whole spectrum, so there are two passes: one sums, and one maps.
template <bool Squared>
void fit_bands(const Transform& t, const Rule rule, Frames& f) {
    const Real* const state = f.state;
    // The residual is that of X, and the gains are those of the mix that is projected.
    Vec* const of_x = f.bands;
    Vec* const of_mix = state ? of_x + t.bank.bands : of_x;
    clear(of_x, Index{2} * t.bank.bands * LANES);
    for (const Group* group = t.groups; group < t.groups + t.n_groups; ++group) {
        transform_group<false>(t, *group, f.spectrum);
        sum_bands<Squared>(t, *group, f.spectrum, of_x, [](Complex x, Index) { return x; });
        if (!state) continue;
        sum_bands<Squared>(t, *group, f.spectrum, of_mix, [&](Complex x, Index slot) {
            return rule.project[0] * x + rule.project[1] * state_at(state, slot);
        });
    }
    f.residual = compare_bands<Squared>(t, f.bounds, of_x);
    if (state) compare_bands<Squared>(t, f.bounds, of_mix);
    for (int i = f.synthesize || state ? t.n_groups : 0; i-- > 0;)  // the last is still in the cache
        map_and_invert(t, t.groups[i], rule, BandTargets{t.bank, of_mix}, f);
}

// Silences the lanes that run past the signal's last frame.
void mute_missing(const Transform& t, const Tile& tile, Index step, Complex* spectrum) {
    if (Index{LANES - 1} * tile.steps + step < tile.frames) return;
    Vec exists{};
    for (Index lane = 0; lane < LANES; ++lane) exists[lane] = lane * tile.steps + step < tile.frames;
    for (Index i = 0; i < Index{t.passes[0].radix} * t.pitch; ++i)
        spectrum[i] = exists * spectrum[i];
}

Sums sweep_frames(const Transform& t, const Rule& rule, const Tile& tile, const Vec* input,
                  Vec* output, const Scratch& scratch) {
    const Index cells = Index{2} * t.n_pairs * LANES;
    Complex* const spectrum = reinterpret_cast<Complex*>(scratch.spectrum);
    Sums sums{};
    for (Index step = 0; step < tile.steps; ++step) {
        const Index cell = step * (t.bank.bands ? Index{t.bank.bands} * LANES : cells);
        Frames f{spectrum,
                 {tile.bounds.low + cell, tile.bounds.high ? tile.bounds.high + cell : nullptr},
                 tile.state ? tile.state + 2 * step * cells : nullptr,
                 tile.fixed_phases ? tile.fixed_phases + 2 * step * cells : nullptr,
                 reinterpret_cast<Vec*>(scratch.bands),
                 tile.out != nullptr};
        open_frame(t, input + step * t.hop, spectrum);
        mute_missing(t, tile, step, spectrum);
        if (!t.bank.bands) fit_bins(t, rule, f);
        else if (t.bank.squared) fit_bands<true>(t, rule, f);
        else fit_bands<false>(t, rule, f);
        sums.residual += total(f.residual);
        sums.loss += total(f.loss);
        if (!tile.out) continue;
        const Index fresh = step ? t.hop : t.n_fft;
        clear(output + step * t.hop + t.n_fft - fresh, fresh * LANES);
        close_frame(t, spectrum, output + step * t.hop);
    }
    return sums;
}

Sums sweep(const Transform& t, const Terms& terms, const Rule& rule, const Tile& tile,
           const Scratch& scratch) {
    [[maybe_unused]] const FlushDenormals flush;
    const Index stretch = Index{tile.steps} * t.hop, overlap = t.n_fft - t.hop;
    const Index body = LANES * stretch, span = stretch + overlap;
    // The output trails the input by one frame in the same buffer, over samples already used.
    Vec* const output = reinterpret_cast<Vec*>(scratch.lanes);
    Vec* const input = output + t.n_fft;
    Real* const line = scratch.line;

    combine(terms, tile.offset, body + overlap, line);
    to_lanes(line, stretch, span, input);
    const Sums sums = sweep_frames(t, rule, tile, input, output, scratch);
    if (!tile.out) return sums;

    clear(output + span, LANES * LANES);
    clear(line, body + overlap + LANES);
    add_to_line(output, stretch, span, line);
    for (Index i = 0; i < body; i += LANES) {
        __builtin_prefetch(tile.out + i + ahead * LANES);
        __builtin_prefetch(tile.gain + i + ahead * LANES);
        store(tile.out + i, load(line + i) * load(tile.gain + i));
    }
    __builtin_memcpy(tile.tail, line + body, overlap * sizeof(Real));
    return sums;
}

}  // namespace

const Kernel KERNEL = {LANES, sweep, combine, phasors, estimate};

}  // namespace specinvert::PRECISION
