#include "plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace specinvert::PRECISION {
namespace {

constexpr Index max_n_fft = 1 << 20, max_frames = 1 << 30;

// The radices of a complex FFT of this size, or none if it has a prime factor above 7.
std::vector<int> factorize(Index size) {
    std::vector<int> radices;
    for (const int radix : {8, 4, 2, 7, 5, 3})
        // A factor of 16 goes faster as 4 * 4 than as 8 * 2.
        while (size % radix == 0 && !(radix == 8 && size % 32 == 16)) {
            radices.push_back(radix);
            size /= radix;
        }
    return size == 1 ? radices : std::vector<int>{};
}

Twiddle root(Index k, Index n) {
    const double angle = -2 * 3.14159265358979323846 * static_cast<double>(k) / static_cast<double>(n);
    return {static_cast<Real>(std::cos(angle)), static_cast<Real>(std::sin(angle))};
}

std::vector<std::pair<std::string, const Kernel*>> kernels() {
    std::vector<std::pair<std::string, const Kernel*>> found{{"baseline", &kernel_baseline}};
#if defined(WIDE_KERNELS)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        found.emplace_back("avx2", &kernel_avx2);
    if (__builtin_cpu_supports("avx512f")) found.emplace_back("avx512", &kernel_avx512);
#endif
    return found;
}

const Kernel& kernel_named(const std::string& wanted) {
    for (const auto& [name, kernel] : kernels())
        if (name == wanted) return *kernel;
    throw std::invalid_argument("instruction set '" + wanted + "' is not available here");
}

void require_range(const char* name, Index value, Index most) {
    if (value < 1 || value > most)
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                                    ", expected 1 to " + std::to_string(most));
}

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const auto& entry : kernels()) names.push_back(entry.first);
    return names;
}

bool supports(Index n_fft) {
    return n_fft >= 4 && n_fft <= max_n_fft && n_fft % 2 == 0 && !factorize(n_fft / 2).empty();
}

Plan::Plan(std::vector<Real> window, Index hop, Index channels, Index frames,
           const std::string& instruction_set, int threads, const BankTable& bank, Index clips)
    : kernel_(kernel_named(instruction_set)), clips_(clips), channels_(channels), frames_(frames),
      analysis_window_(window), synthesis_window_(std::move(window)) {
    const Index n_fft = static_cast<Index>(synthesis_window_.size());
    if (!supports(n_fft))
        throw std::invalid_argument("n_fft is " + std::to_string(n_fft) +
                                    ", expected an even product of 2, 3, 5 and 7");
    require_range("hop", hop, n_fft);
    require_range("channels", channels, max_frames);
    require_range("frames", frames, max_frames / channels);
    require_range("clips", clips, channels);
    if (channels % clips) throw std::invalid_argument("expected as many channels for each clip");
    require_range("threads", threads, 1 << 16);
    for (Real& value : analysis_window_) value *= 0.5_r;
    transform_.n_fft = static_cast<int>(n_fft);
    transform_.hop = static_cast<int>(hop);
    transform_.analysis_window = analysis_window_.data();
    transform_.synthesis_window = synthesis_window_.data();
    plan_passes();
    plan_pairs();
    plan_bank(bank);
    plan_tiles();

    Index longest = 0;
    for (const Span& tile : tiles_) longest = std::max<Index>(longest, tile.steps);
    const Index lanes = kernel_.lanes;
    pool_.reset(new Pool(std::min(threads, static_cast<int>(tiles_.size()))));
    // Transposition works in whole vectors, so it reaches up to one past each end.
    for (int thread = 0; thread < pool_->size(); ++thread)
        scratch_.push_back({allocate(sample_of(longest) + overlap() + lanes),
                            allocate((longest * hop + overlap() + n_fft + lanes) * lanes),
                            allocate(2 * lanes * passes_[0].radix * transform_.pitch),
                            allocate(2 * lanes * bank.bands)});
}

Real* Plan::allocate(Index reals) {
    return memory_.emplace_back(reals * sizeof(Real) / sizeof(CacheLine) + 1).data()->values;
}

void Plan::plan_passes() {
    int length = transform_.n_fft / 2;
    for (const int radix : factorize(length)) {
        const int stride = length / radix;
        std::vector<Twiddle>& table = twiddles_.emplace_back();
        for (Index j = 0; j < stride; ++j)
            for (int q = 1; q < radix; ++q) table.push_back(root(j * q, length));
        passes_.push_back({radix, stride, table.data()});
        length = stride;
    }
    transform_.passes = passes_.data();
    transform_.n_passes = static_cast<int>(passes_.size());
    transform_.pitch = passes_[0].stride + 1;
}

void Plan::plan_pairs() {
    const int half = transform_.n_fft / 2, blocks = passes_[0].radix;
    const auto position = [&](int k) {
        int at = 0;
        for (const Pass& pass : passes_) {
            at += k % pass.radix * (&pass == passes_.data() ? transform_.pitch : pass.stride);
            k /= pass.radix;
        }
        return at;
    };
    for (int block = 0; 2 * block <= blocks; ++block) {
        const int partner = (blocks - block) % blocks, begin = static_cast<int>(pairs_.size());
        for (int k = block; partner == block ? 2 * k <= half : k < half; k += blocks) {
            pairs_.push_back({position(k), position((half - k) % half), root(k, 2 * half)});
            slot_bins_.insert(slot_bins_.end(), {k, half - k});
        }
        groups_.push_back({{block, partner}, begin, static_cast<int>(pairs_.size())});
    }
    transform_.groups = groups_.data();
    transform_.n_groups = static_cast<int>(groups_.size());
    transform_.pairs = pairs_.data();
    transform_.n_pairs = static_cast<int>(pairs_.size());
}

void Plan::plan_bank(const BankTable& bank) {
    bound_slots_ = slot_bins_;
    if (!bank.bands) return;
    require_range("bands", bank.bands, max_n_fft);
    if (static_cast<Index>(bank.indices.size()) != 2 * bins() || bank.weights.size() != bank.indices.size())
        throw std::invalid_argument("expected two bands and two weights for each bin");
    for (const int band : bank.indices) require_range("a band's number", Index{band} + 1, bank.bands);
    for (Index bin = 0; bin < bins(); ++bin) {
        const Real a = bank.weights[2 * bin], b = bank.weights[2 * bin + 1];
        const Real total = a + b > 0 ? a + b : 1;
        bank_bins_.push_back(
            {{bank.indices[2 * bin], bank.indices[2 * bin + 1]}, {a, b}, {a / total, b / total}});
    }
    for (const int bin : slot_bins_) {
        BankSlot& slot = bank_slots_.emplace_back(bank_bins_[bin]);
        if (4 * bin == transform_.n_fft)  // that bin has two slots
            for (Real& weight : slot.weights) weight *= 0.5_r;
    }
    transform_.bank = {bank.bands, bank.squared, bank_slots_.data()};
    bound_slots_.resize(bank.bands);
    std::iota(bound_slots_.begin(), bound_slots_.end(), 0);
}

// Long tiles waste less on the overlap between lanes; short ones stay in the L2 cache.
void Plan::plan_tiles() {
    steps_ = (frames_ + kernel_.lanes - 1) / kernel_.lanes;
    const Index wanted = std::max<Index>(2 * transform_.n_fft, 1024) / transform_.hop;
    const Index count = std::min(steps_, 2 * ((steps_ + 2 * wanted - 1) / (2 * wanted)));
    for (Index channel = 0; channel < channels_; ++channel)
        for (Index i = 0; i < count; ++i) {
            const Index first = steps_ * i / count, end = steps_ * (i + 1) / count;
            tiles_.push_back({channel, first, static_cast<int>(end - first)});
        }
    tails_.resize(tiles_.size() * overlap() + 1);
}

void Plan::pack(const Strided& from, Content content, Real* to) {
    const std::lock_guard<std::mutex> lock(busy_);
    const Index lanes = kernel_.lanes, pitch = content == Content::bound ? lanes : 2 * lanes;
    const std::vector<int>& slots = content == Content::bound ? bound_slots_ : slot_bins_;
    const Index count = static_cast<Index>(slots.size());
    pool_->run(static_cast<int>(tiles_.size()), [&](int task, int) {
        const Span& tile = tiles_[task];
        const Index first = tile.first_step * lanes, apart = tile.steps * from.frame;
        const Real* const in = from.values + tile.channel * from.channel + first * from.frame;
        Real* const out = to + steps_before(tile) * count * pitch;
        const auto gather = [&](Index step, Index slot) {
            const Index present = std::min(lanes, (frames_ - first - step + tile.steps - 1) / tile.steps);
            Real* const vector = out + (step * count + slot) * pitch;
            const Index at = step * from.frame + slots[slot] * from.bin;
            for (Index part = 0; part < (content == Content::complex ? 2 : 1); ++part)
                for (Index lane = 0; lane < lanes; ++lane)
                    vector[part * lanes + lane] = lane < present ? in[at + lane * apart + part] : 0;
        };
        // The inner loop runs along whichever axis is contiguous.
        if (std::abs(from.bin) > std::abs(from.frame))
            for (Index slot = 0; slot < count; ++slot)
                for (Index step = 0; step < tile.steps; ++step) gather(step, slot);
        else
            for (Index step = 0; step < tile.steps; ++step)
                for (Index slot = 0; slot < count; ++slot) gather(step, slot);
        if (content == Content::turns) kernel_.phasors(tile.steps * count, out);
    });
}

void Plan::estimate(const Real* wanted, int rounds, Real* out) {
    const std::lock_guard<std::mutex> lock(busy_);
    const Index bands = transform_.bank.bands, frames = channels_ * frames_, chunk = 64;
    pool_->run(static_cast<int>((frames + chunk - 1) / chunk), [&](int task, int) {
        const Index first = task * chunk;
        std::vector<CacheLine> scratch(bins() + 3 * bands);
        kernel_.estimate({std::min(chunk, frames - first), bands, bins(), rounds, bank_bins_.data(),
                          wanted + first * bands, out + first * bins()},
                         scratch.data()->values);
    });
}

void Plan::combine(const Terms& terms, Real* out) {
    const std::lock_guard<std::mutex> lock(busy_);
    const Index size = channels_ * row_length(), chunk = 1 << 15;
    pool_->run(static_cast<int>((size + chunk - 1) / chunk), [&](int task, int) {
        const Index first = task * chunk;
        kernel_.combine(terms, first, std::min(chunk, size - first), out + first);
    });
}

std::vector<Sums> Plan::sweep(const Terms& terms, const Rule* rules, Bounds bounds, Real* state,
                              const Real* fixed_phases, const Real* gain, Real* out) {
    const std::lock_guard<std::mutex> lock(busy_);
    std::vector<Sums> parts(tiles_.size());
    pool_->run(static_cast<int>(tiles_.size()), [&](int task, int thread) {
        const Span& span = tiles_[task];
        const Index first = sample_of(span.first_step), offset = span.channel * row_length() + first;
        const Index cell = steps_before(span) * bound_step_cells();
        const Tile tile{span.steps,
                        frames_ - span.first_step * kernel_.lanes,
                        offset,
                        {bounds.low + cell, bounds.high ? bounds.high + cell : nullptr},
                        state ? state + 2 * steps_before(span) * step_cells() : nullptr,
                        fixed_phases ? fixed_phases + 2 * steps_before(span) * step_cells() : nullptr,
                        gain + first,
                        out ? out + offset : nullptr,
                        tails_.data() + task * overlap()};
        parts[task] = kernel_.sweep(transform_, terms, rules[clip_of(span)], tile, scratch_[thread]);
    });

    std::vector<Sums> sums(clips_);
    for (std::size_t i = 0; i < parts.size(); ++i) {
        sums[clip_of(tiles_[i])].residual += parts[i].residual;
        sums[clip_of(tiles_[i])].loss += parts[i].loss;
    }
    if (!out) return sums;
    for (Index channel = 1; channel <= channels_; ++channel)
        std::fill_n(out + channel * row_length() - overlap(), overlap(), 0.0_r);
    const Real* tail = tails_.data();
    for (const Span& span : tiles_) {
        const Index end = sample_of(span.first_step + span.steps);
        Real* row = out + span.channel * row_length();
        for (Index i = end; i < end + overlap(); ++i) row[i] += *tail++ * gain[i];
    }
    return sums;
}

}  // namespace specinvert::PRECISION
