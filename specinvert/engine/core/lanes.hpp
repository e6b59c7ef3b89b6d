// Samples into lanes and out again. Lane l holds the signal from l * stretch on. They move a hop
// at a time, just before a frame needs them or just after it has finished them.
#pragma once

#include "kernel.hpp"
#include "simd.hpp"

namespace specinvert::PRECISION {
namespace {

INLINE void clear(void* memory, Index reals) { __builtin_memset(memory, 0, reals * sizeof(Real)); }

// Fetches the samples that will move next into the L2 cache, a line of each buffer at a time,
// while the FFT leaves the memory idle. The lanes are too many streams for the processor to follow.
struct Lookout {
    struct Lane {
        const Real* buffers[4];
        Index offset, end;
        INLINE void fetch() {
            if (offset >= end) return;
            UNROLL for (int k = 0; k < 4; ++k) __builtin_prefetch(buffers[k] + offset, 0, 2);
            offset += 64 / sizeof(Real);
        }
    } lane{};
    Index stretch = 0, hop = 0, lanes_left = 0;

    INLINE void next_lane() {
        if (lane.offset < lane.end || --lanes_left <= 0) return;
        lane.end += stretch;
        lane.offset = lane.end - hop;
    }
};

// lanes[i][l] = signal[offset + l * stretch + i], for LANES values of i.
INLINE void to_lanes(const Terms& terms, Index offset, Index stretch, Vec* lanes) {
    Vec rows[LANES]{};
    for (int k = 0; k < terms.count; ++k) {
        const Real* from = terms.buffers[k] + offset;
        const Real weight = terms.weights[k];
        UNROLL for (int l = 0; l < LANES; ++l, from += stretch) rows[l] += weight * load(from);
    }
    transpose(rows);
    UNROLL for (int l = 0; l < LANES; ++l) lanes[l] = rows[l];
}

// The reverse: `write` takes each lane's number and its samples.
template <class Write>
INLINE void from_lanes(const Vec* lanes, Write write) {
    Vec rows[LANES];
    UNROLL for (int l = 0; l < LANES; ++l) rows[l] = lanes[l];
    transpose(rows);
    UNROLL for (int l = 0; l < LANES; ++l) write(l, rows[l]);
}

// Writes samples i to i + LANES of each lane's own stretch.
INLINE void write_out(const Tile& tile, Index stretch, const Vec* lanes, Index i) {
    const Index apart = tile.is_steady ? 0 : stretch;
    const Real* const gain = tile.gain + i;
    Real* const out = tile.out + i;
    from_lanes(lanes + i, [=](int l, Vec row) { store(out + l * stretch, row * load(gain + l * apart)); });
}

// For a vector whose first `inside` values are the last of the tile. It is rare, and GCC 12 drops
// those values where it is inlined at two lanes.
__attribute__((noinline)) void add_across(const Real* values, Index inside, const Real* gain, Real* out, Real* tail) {
    for (Index n = 0; n < inside; ++n) out[n] += values[n] * gain[n];
    for (Index n = inside; n < LANES; ++n) tail[n - inside] += values[n];
}

// Adds what each lane has past its stretch to the later lanes' samples, or to the tile's tail.
void add_overlap(const Tile& tile, Index stretch, const Vec* lanes, Index overlap) {
    const Index body = LANES * stretch, apart = tile.is_steady ? 0 : stretch;
    const Real* const gain = tile.gain;
    Real *const out = tile.out, *const tail = tile.tail;
    clear(tail, overlap + LANES);
    for (Index i = stretch; i < stretch + overlap; i += LANES)
        from_lanes(lanes + i, [=](int l, Vec row) INLINED {
            const Index at = l * stretch + i;
            if (at + LANES <= body) return store(out + at, load(out + at) + row * load(gain + l * apart + i));
            if (at >= body) return store(tail + at - body, load(tail + at - body) + row);
            Real values[LANES];
            store(values, row);
            add_across(values, body - at, gain + at, out + at, tail);
        });
}

}  // namespace
}  // namespace specinvert::PRECISION
