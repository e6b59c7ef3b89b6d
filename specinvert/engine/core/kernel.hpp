// What the plan hands to a kernel. Plain data only: kernel.cpp is built with wider instruction
// sets than the rest, so the two sides must share no inline code for the linker to merge.
#pragma once

#include "types.hpp"

namespace specinvert::PRECISION {

struct Twiddle {
    Real re, im;
};

// Radices up to the first have butterflies of their own. Primes up to the second share one.
constexpr int max_small_radix = 8, max_radix = 79;

// One FFT pass: butterflies of `radix` points that lie `stride` apart.
struct Pass {
    int radix, stride;
    const Twiddle* twiddles;  // [stride][radix - 1]
    const Twiddle* roots;  // exp(2 pi i k q / radix), as [k - 1][q - 1] for q up to radix / 2
};

// Bins k and bins - 1 - k, at a and b reals into the spectrum. Each has a slot in the bounds and
// the state. The middle bin pairs with itself, and so has two slots, each with half a share.
struct Pair {
    int a, b;
    // A half-length FFT delivers the two mixed, and this parts them. An odd one has a sign for
    // each here: -1 where the place is that of the bin's mirror image, and holds its conjugate.
    Twiddle twiddle;
    Real share;
};

// The first pass cuts a frame into blocks. A group is the one or two blocks that hold each
// other's pairs: it is transformed, mapped and transformed back while it is in the L1 cache.
struct Group {
    int blocks[2];  // equal when the block pairs with itself
    int begin, plain, end;  // its pairs; see frame.hpp for the plain ones, which come last
};

// A bin's place in a mel bank: its two bands, its weights there, and those over their total.
struct BankSlot {
    int bands[2];
    Real weights[2], shares[2];
};

// A band's weight on one bin, and that over the bin's total.
struct BankEntry {
    int bin;
    Real weight, share;
};

// The bands of a bank that has over two on some bin: band b has the entries from starts[b] up to
// starts[b + 1]. Both are null for any other bank.
struct WideBank {
    const int* starts;
    const BankEntry* entries;
};

struct Bank {
    int bands;  // 0 where the bounds are on the bins themselves
    bool squared;  // whether it sums powers, rather than magnitudes
    const BankSlot* slots;
    int sums;  // what the slots add to: the bands, or in a wide bank one for each bin
    WideBank wide;
};

// The tables of Bluestein's algorithm, which turns a DFT of any size into a convolution. An odd
// size with small factors needs none; its `filter` has the weight of each point.
struct Chirps {
    int count;  // of the points that are wanted
    const Twiddle *points, *filter;  // the second in the order of the passes
    const Twiddle *analysis, *synthesis;  // by point
};

struct Transform {
    bool is_halved;  // whether even and odd samples share a complex DFT of half the size
    bool is_chirped;  // whether that DFT's prime factors are too large for passes
    int bins, hop;
    int first, width;  // the part of a frame outside which the window is zero
    int pitch;  // from block to block: one more than their length, against cache conflicts
    int n_passes, n_groups, n_pairs;
    const Pass* passes;
    const Group* groups;
    const Pair* pairs;
    const Real* weights;  // by slot: how often it counts in the two-sided spectrum
    const Real* analysis_window;  // from `first`
    const Real* synthesis_window;
    Chirps chirps;
    Bank bank;
};

// A signal given as a weighted sum of buffers.
struct Terms {
    int count;
    const Real* const* buffers;
    const Real* weights;
};

enum class MapKind { project, kl_left_prox, kl_right_prox, is_left_prox, gradient, count };

// H = project . (X, Z);  P = map(H);  Z = keep . (X, Z, P);  the output is the synthesis of P.
struct Rule {
    Real project[2], keep[3];
    MapKind map;
    Real parameters[4];
};

// Each is [step][slot][lane], two slots a pair; or [step][band][lane].
struct Bounds {
    const Real* low;
    const Real* high;  // null where the two are equal
};

// `steps` consecutive frames in each lane; lane l starts at frame l * steps of the tile.
struct Tile {
    int steps;
    Index frames;  // how many of the tile's frames exist; the rest count as silent
    Index offset;  // of its first window's first sample, in every signal buffer
    Bounds bounds;
    Real* state;  // [step][slot][re, im][lane], or null
    const Real* fixed_phases;  // laid out as the state, or null
    const Real* gain;  // applied to the output, from the tile's first sample
    bool is_steady;  // whether the gain repeats with every hop
    Real* out;  // from the tile's first sample; null to measure only
    Real* tail;  // the width - hop samples that reach past the tile, before the gain
};

// From the powers of `frames` frames' bands to those of their bins.
struct Estimate {
    Index frames, bands, bins;
    int rounds;
    const BankSlot* slots;  // by bin
    WideBank wide;
    const Real* wanted;
    Real* out;
};

// A thread's own memory, aligned to a vector.
struct Scratch {
    Real *lanes, *spectrum, *bands;
};

struct Sums {
    double residual, loss;
};

struct Kernel {
    int lanes;
    Sums (*sweep)(const Transform&, const Terms&, const Rule&, const Tile&, const Scratch&);
    void (*combine)(const Terms&, Index offset, Index count, Real* out);
    void (*phasors)(Index vectors, Real* state);  // from cycles, held in its real parts
    void (*estimate)(const Estimate&, Real* scratch);  // of bins + 2 * bands + Bank::sums vectors
};

extern const Kernel kernel_baseline, kernel_avx2, kernel_avx512;

}  // namespace specinvert::PRECISION
