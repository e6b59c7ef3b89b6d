// The sweep over one tile: window, FFT, magnitude map, inverse FFT, window and overlap-add,
// fused frame by frame with one frame in each SIMD lane.
#include "kernel.hpp"

#include <type_traits>

#include "estimate.hpp"
#include "features.hpp"
#include "frame.hpp"
#include "lanes.hpp"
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

// One frame in each lane, with its share of the bounds and the state.
struct Frames {
    Spectrum spectrum;
    Bounds bounds;
    Real* state;
    const Real* fixed_phases;
    Vec* bands;
    bool synthesize;
    Lookout lookout{};
    Vec residual{}, loss{};
};

INLINE Complex state_at(const Real* state, Index slot) {
    return {load(state + 2 * slot * LANES), load(state + (2 * slot + 1) * LANES)};
}

// A plain run has plain pairs, exact bins or any bands, and no fixed phases. Tests for the rest
// would double the instructions of the usual case.
template <bool Plain, bool Stateful, class Map, class Features>
__attribute__((noinline)) void map_pairs(const Transform& t, Index begin, Index end, const Rule rule,
                                         const Map map, Features features, Frames& f) {
    Real* const state = f.state;
    const Real* const fixed_phases = Plain ? nullptr : f.fixed_phases;
    if constexpr (Plain && Features::are_bins) features.bounds.high = nullptr;
    const Spectrum spectrum = f.spectrum;
    const Pair* const pairs = t.pairs;
    Vec residual{}, loss{};
    const auto map_bin = [&](Complex x, Index slot, Vec& errors) INLINED {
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
            errors += error * error;
        } else if constexpr (std::is_same_v<Map, Project>) {
            mapped = map.by(features.gain(slot));  // the same, but it spares the root
        }
        if (__builtin_expect(fixed_phases != nullptr, 0))
            h = hold(h, magnitude(h), fixed_phases + 2 * slot * LANES);
        const Complex p = mapped.factor * h;
        if (Stateful) {
            z = rule.keep[0] * x + rule.keep[1] * z + rule.keep[2] * p;
            store(state + 2 * slot * LANES, z.re);
            store(state + (2 * slot + 1) * LANES, z.im);
        }
        if (Map::has_loss) loss += t.weights[slot] * mapped.loss;
        return p;
    };
    for (Index i = begin; i < end; ++i) {
        const Pair pair = pairs[i];
        const Bins x = spectrum.split<Plain>(pair);
        Vec errors = Plain ? residual : Vec{};
        spectrum.merge<Plain>(pair, {map_bin(x.low, 2 * i, errors), map_bin(x.high, 2 * i + 1, errors)});
        residual = Plain ? errors : residual + pair.share * errors;
    }
    f.residual += residual;
    f.loss += loss;
}

template <class Features>
void map_and_invert(const Transform& t, const Group& group, const Rule& rule,
                    const Features& features, Frames& f) {
    const bool is_plain = rule.map == MapKind::project && !f.fixed_phases && !(Features::are_bins && f.bounds.high);
    const Index plain = is_plain ? group.plain : group.end;
    if (group.begin < plain)
        with_map(rule, [&](const auto& map) {
            if (f.state) map_pairs<false, true>(t, group.begin, plain, rule, map, features, f);
            else map_pairs<false, false>(t, group.begin, plain, rule, map, features, f);
        });
    const Project project{rule.parameters[0]};
    if (f.state) map_pairs<true, true>(t, plain, group.end, rule, project, features, f);
    else map_pairs<true, false>(t, plain, group.end, rule, project, features, f);
    if (f.synthesize) transform_group<true>(t, group, f.spectrum.points, f.lookout);
}

void fit_bins(const Transform& t, const Rule& rule, Frames& f) {
    for (const Group* group = t.groups; group < t.groups + t.n_groups; ++group) {
        transform_group<false>(t, *group, f.spectrum.points, f.lookout);
        map_and_invert(t, *group, rule, BinTargets{f.bounds}, f);
    }
}

// A band needs the whole spectrum, so there are two passes: one sums, and one maps.
template <bool Squared>
void fit_bands(const Transform& t, const Rule rule, Frames& f) {
    const Real* const state = f.state;
    // The residual is that of X, and the gains are those of the mix that is projected.
    Vec* const of_x = f.bands;
    Vec* const of_mix = state ? of_x + t.bank.sums : of_x;
    clear(of_x, Index{2} * t.bank.sums * LANES);
    for (const Group* group = t.groups; group < t.groups + t.n_groups; ++group) {
        transform_group<false>(t, *group, f.spectrum.points, f.lookout);
        sum_bands<Squared>(t, *group, f.spectrum, of_x, [](Complex x, Index) { return x; });
        if (!state) continue;
        sum_bands<Squared>(t, *group, f.spectrum, of_mix, [&](Complex x, Index slot) {
            return rule.project[0] * x + rule.project[1] * state_at(state, slot);
        });
    }
    if (t.bank.wide.starts) {
        Vec* const bands = of_x + Index{2} * t.bank.sums;
        f.residual = compare_wide<Squared>(t, f.bounds, of_x, bands);
        if (state) compare_wide<Squared>(t, f.bounds, of_mix, bands);
    } else {
        f.residual = compare_bands<Squared>(t, f.bounds, of_x);
        if (state) compare_bands<Squared>(t, f.bounds, of_mix);
    }
    for (int i = f.synthesize || state ? t.n_groups : 0; i-- > 0;)  // the last is still in the cache
        map_and_invert(t, t.groups[i], rule, BandTargets{t.bank, of_mix}, f);
}

Frames frames_at(const Transform& t, const Tile& tile, const Scratch& scratch, Index step) {
    const Index cells = Index{2} * t.n_pairs * LANES;
    const Index cell = step * (t.bank.bands ? Index{t.bank.bands} * LANES : cells);
    Vec left{};
    for (Index lane = 0; lane < LANES; ++lane) left[lane] = tile.frames - lane * tile.steps - step;
    return {{reinterpret_cast<Complex*>(scratch.spectrum), t.is_halved, left > 0},
            {tile.bounds.low + cell, tile.bounds.high ? tile.bounds.high + cell : nullptr},
            tile.state ? tile.state + 2 * step * cells : nullptr,
            tile.fixed_phases ? tile.fixed_phases + 2 * step * cells : nullptr,
            reinterpret_cast<Vec*>(scratch.bands),
            tile.out != nullptr};
}

// For the samples that the next step reads, and those that this one writes.
Lookout look_out(const Transform& t, const Terms& terms, const Tile& tile, Index read, Index written, bool more) {
    Lookout lookout{{{}, 0, t.hop}, Index{tile.steps} * t.hop, t.hop, LANES};
    for (int k = 0; k < 4; ++k)
        lookout.lane.buffers[k] = more && k < terms.count && k < 3 ? terms.buffers[k] + tile.offset + read
                                                          : tile.out ? tile.out + written : tile.gain;
    return lookout;
}

Sums sweep(const Transform& t, const Terms& terms, const Rule& rule, const Tile& tile,
           const Scratch& scratch) {
    [[maybe_unused]] const FlushDenormals flush;
    const Index stretch = Index{tile.steps} * t.hop;
    // The output trails the input by one frame in the same buffer, over samples already used.
    Vec* const output = reinterpret_cast<Vec*>(scratch.lanes);
    Vec* const input = output + t.width;
    Sums sums{};
    for (Index step = 0, read = 0, written = 0; step < tile.steps; ++step) {
        const Index start = step * t.hop, fresh = step ? t.hop : t.width;
        for (; read < start + t.width; read += LANES)
            to_lanes(terms, tile.offset + read, stretch, input + read);
        Frames f = frames_at(t, tile, scratch, step);
        f.lookout = look_out(t, terms, tile, read, written, step + 1 < tile.steps);
        open_frame(t, f.lookout, input + start, f.spectrum.points);
        if (!t.bank.bands) fit_bins(t, rule, f);
        else if (t.bank.squared) fit_bands<true>(t, rule, f);
        else fit_bands<false>(t, rule, f);
        sums.residual += total(f.residual);
        sums.loss += total(f.loss);
        if (!tile.out) continue;
        clear(output + start + t.width - fresh, fresh * LANES);
        close_frame(t, f.lookout, f.spectrum.points, output + start);
        for (; written + LANES <= start + t.hop; written += LANES) write_out(tile, stretch, output, written);
    }
    if (!tile.out) return sums;
    write_out(tile, stretch, output, stretch - LANES);  // the rest of it, and some over again
    clear(output + stretch + t.width - t.hop, LANES * LANES);
    add_overlap(tile, stretch, output, t.width - t.hop);
    return sums;
}

}  // namespace

const Kernel KERNEL = {LANES, sweep, combine, phasors, estimate};

}  // namespace specinvert::PRECISION
