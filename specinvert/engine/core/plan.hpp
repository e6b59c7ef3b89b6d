// The tables, tiling and threads for sweeps of one shape.
//
// A signal is `channels` rows of `row_length` samples, already padded: frame t starts at sample
// t * hop. The tiling depends on the shape alone, and tiles are joined in a fixed order, so the
// result does not depend on the number of threads.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "kernel.hpp"
#include "pool.hpp"

namespace specinvert::PRECISION {

// Those that this build has and this processor runs, narrowest first.
std::vector<std::string> instruction_sets();

bool supports(Index n_fft);

// values[channel][frame][bin], with strides in reals.
struct Strided {
    const Real* values;
    Index channel, frame, bin;
};

// A mel bank, as each bin's two bands and its weights in them; or no bands.
struct BankTable {
    int bands = 0;
    bool squared = false;
    std::vector<int> indices;
    std::vector<Real> weights;
};

class Plan {
public:
    Plan(std::vector<Real> window, Index hop, Index channels, Index frames,
         const std::string& instruction_set, int threads, const BankTable& bank, Index clips);

    Index clips() const { return clips_; }  // which share the channels, in equal runs
    Index channels() const { return channels_; }
    Index frames() const { return frames_; }
    Index bins() const { return transform_.n_fft / 2 + 1; }
    Index row_length() const { return steps_ * kernel_.lanes * transform_.hop + overlap(); }
    Index cells() const { return channels_ * steps_ * step_cells(); }
    bool has_bank() const { return transform_.bank.bands > 0; }
    Index bound_rows() const { return has_bank() ? transform_.bank.bands : bins(); }
    Index bound_cells() const { return channels_ * steps_ * bound_step_cells(); }

    // Into the kernel's order. A state comes from complex values, or from phases in cycles.
    enum class Content { bound, complex, turns };
    void pack(const Strided& from, Content content, Real* to);
    void estimate(const Real* wanted, int rounds, Real* out);
    void combine(const Terms& terms, Real* out);
    // It takes a rule, and gives sums, for each clip.
    std::vector<Sums> sweep(const Terms& terms, const Rule* rules, Bounds bounds, Real* state,
                            const Real* fixed_phases, const Real* gain, Real* out);

private:
    struct Span {
        Index channel, first_step;
        int steps;
    };
    struct alignas(64) CacheLine {
        Real values[64 / sizeof(Real)];
    };

    void plan_passes();
    void plan_pairs();
    void plan_bank(const BankTable& bank);
    void plan_tiles();
    Index overlap() const { return transform_.n_fft - transform_.hop; }
    Index step_cells() const { return Index{2} * transform_.n_pairs * kernel_.lanes; }
    Index bound_step_cells() const { return static_cast<Index>(bound_slots_.size()) * kernel_.lanes; }
    Index steps_before(const Span& s) const { return s.channel * steps_ + s.first_step; }
    Index clip_of(const Span& s) const { return s.channel / (channels_ / clips_); }
    Index sample_of(Index step) const { return step * kernel_.lanes * transform_.hop; }
    Real* allocate(Index reals);

    const Kernel& kernel_;
    Index clips_, channels_, frames_, steps_;
    Transform transform_{};
    std::vector<Real> analysis_window_, synthesis_window_, tails_;
    std::vector<std::vector<Twiddle>> twiddles_;
    std::vector<Pass> passes_;
    std::vector<Group> groups_;
    std::vector<Pair> pairs_;
    std::vector<int> slot_bins_, bound_slots_;
    std::vector<BankSlot> bank_slots_, bank_bins_;
    std::vector<Span> tiles_;
    std::vector<std::vector<CacheLine>> memory_;
    std::vector<Scratch> scratch_;
    std::unique_ptr<Pool, Pool::Delete> pool_;
    std::mutex busy_;
};

}  // namespace specinvert::PRECISION
