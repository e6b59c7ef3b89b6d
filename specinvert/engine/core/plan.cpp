#include "plan.hpp"

#include <algorithm>
#include <stdexcept>

namespace specinvert::PRECISION {
namespace {

constexpr Index max_frames = 1 << 30;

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

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const auto& entry : kernels()) names.push_back(entry.first);
    return names;
}

Plan::Plan(const std::vector<Real>& window, Index hop, Index channels, Index frames,
           const std::string& instruction_set, int threads, const BankTable& bank, Index clips)
    : kernel_(kernel_named(instruction_set)), transform_(window, hop, bank, kernel_.lanes), clips_(clips),
      channels_(channels), frames_(frames) {
    require_range("channels", channels, max_frames);
    require_range("frames", frames, max_frames / channels);
    require_range("clips", clips, channels);
    if (channels % clips) throw std::invalid_argument("expected as many channels for each clip");
    require_range("threads", threads, 1 << 16);
    plan_tiles();

    Index longest = 0;
    for (const Span& tile : tiles_) longest = std::max<Index>(longest, tile.steps);
    const Index lanes = kernel_.lanes;
    pool_.reset(new Pool(std::min(threads, static_cast<int>(tiles_.size()))));
    // Transposition works in whole vectors, so it reaches up to one past each end.
    for (int thread = 0; thread < pool_->size(); ++thread)
        scratch_.push_back({allocate((longest * hop + overlap() + transform_.width + lanes) * lanes),
                            allocate(2 * lanes * transform_.passes[0].radix * transform_.pitch),
                            allocate(lanes * (Index{2} * transform_.bank.sums + bank.bands))});
    gain_ = allocate(row_length());
}

Real* Plan::allocate(Index reals) {
    return memory_.emplace_back(reals * sizeof(Real) / sizeof(CacheLine) + 1).data()->values;
}

// Long tiles waste less on the overlap between lanes; short ones serve more threads. A lane's
// stretch is at least one vector long.
void Plan::plan_tiles() {
    const Index least = (kernel_.lanes + transform_.hop - 1) / transform_.hop;
    steps_ = std::max(least, (frames_ + kernel_.lanes - 1) / kernel_.lanes);
    const Index usual = std::max<Index>(2 * transform_.width, 1024) / transform_.hop;
    const Index wanted = std::clamp(steps_ / 8, usual, 3 * usual);
    const Index count = std::min(steps_ / least, 2 * std::max<Index>((steps_ + wanted) / (2 * wanted), 1));
    for (Index channel = 0; channel < channels_; ++channel)
        for (Index i = 0; i < count; ++i) {
            const Index first = steps_ * i / count, end = steps_ * (i + 1) / count;
            tiles_.push_back({channel, first, static_cast<int>(end - first)});
        }
    tails_ = allocate(static_cast<Index>(tiles_.size()) * tail_length());
}

void Plan::set_gain(const Real* gain) {
    const std::lock_guard<std::mutex> lock(busy_);
    std::copy_n(gain, row_length(), gain_);
    for (Span& tile : tiles_) {
        const Real *first = gain + sample_of(tile.first_step), *end = gain + sample_of(tile.first_step + tile.steps);
        tile.is_steady = std::equal(first + transform_.hop, end, first);
    }
}

void Plan::pack(const Strided& from, Content content, Real* to) {
    const std::lock_guard<std::mutex> lock(busy_);
    const Index lanes = kernel_.lanes, pitch = content == Content::bound ? lanes : 2 * lanes;
    const std::vector<int>& slots = content == Content::bound ? transform_.bound_slots : transform_.slot_bins;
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
        std::vector<CacheLine> scratch(bins() + 2 * bands + transform_.bank.sums);
        kernel_.estimate({std::min(chunk, frames - first), bands, bins(), rounds, transform_.bank_bins.data(),
                          transform_.bank.wide, wanted + first * bands, out + first * bins()},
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

std::vector<Sums> Plan::sweep(const Terms& terms, const Rule& rule, Bounds bounds, Real* state,
                              const Real* fixed_phases, Real* out) {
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
                        gain_ + first,
                        span.is_steady,
                        out ? out + offset : nullptr,
                        tails_ + task * tail_length()};
        parts[task] = kernel_.sweep(transform_, terms, rule, tile, scratch_[thread]);
    });

    std::vector<Sums> sums(clips_);
    for (std::size_t i = 0; i < parts.size(); ++i) {
        sums[clip_of(tiles_[i])].residual += parts[i].residual;
        sums[clip_of(tiles_[i])].loss += parts[i].loss;
    }
    if (!out) return sums;
    for (Real* row = out; row < out + channels_ * row_length(); row += row_length()) {
        std::fill(row, row + sample_of(0), 0);
        std::fill(row + sample_of(steps_), row + row_length(), 0);
    }
    for (std::size_t task = 0; task < tiles_.size(); ++task) {
        const Span& span = tiles_[task];
        const Index end = sample_of(span.first_step + span.steps);
        const Real* const tail = tails_ + task * tail_length();
        Real* const row = out + span.channel * row_length();
        for (Index i = 0; i < overlap(); ++i) row[end + i] += tail[i] * gain_[end + i];
    }
    return sums;
}

}  // namespace specinvert::PRECISION
