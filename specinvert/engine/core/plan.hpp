// The tiling and threads for sweeps of one shape.
//
// A signal is `channels` rows of `row_length` samples, already padded: frame t starts at sample
// t * hop. The tiling depends on the shape alone, and tiles are joined in a fixed order, so the
// result does not depend on the number of threads.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "pool.hpp"
#include "tables.hpp"

namespace specinvert::PRECISION {

// Those that this build has and this processor runs, narrowest first.
std::vector<std::string> instruction_sets();

// values[channel][frame][bin], with strides in reals.
struct Strided {
    const Real* values;
    Index channel, frame, bin;
};

class Plan {
public:
    Plan(const std::vector<Real>& window, Index hop, Index channels, Index frames,
         const std::string& instruction_set, int threads, const BankTable& bank, Index clips);

    Index clips() const { return clips_; }  // which share the channels, in equal runs
    Index channels() const { return channels_; }
    Index frames() const { return frames_; }
    Index bins() const { return transform_.bins; }
    Index row_length() const { return with_margin(sample_of(steps_) + transform_.n_fft - transform_.hop); }
    Index cells() const { return channels_ * steps_ * step_cells(); }
    bool has_bank() const { return transform_.bank.bands > 0; }
    Index bound_rows() const { return has_bank() ? transform_.bank.bands : bins(); }
    Index bound_cells() const { return channels_ * steps_ * bound_step_cells(); }

    // Into the kernel's order. A state comes from complex values, or from phases in cycles.
    enum class Content { bound, complex, turns };
    void pack(const Strided& from, Content content, Real* to);
    void set_gain(const Real* gain);  // a row that every output is multiplied by
    void estimate(const Real* wanted, int rounds, Real* out);
    void combine(const Terms& terms, Real* out);
    // Returns the sums of each clip.
    std::vector<Sums> sweep(const Terms& terms, const Rule& rule, Bounds bounds, Real* state,
                            const Real* fixed_phases, Real* out);

private:
    struct Span {
        Index channel, first_step;
        int steps;
        bool is_steady = false;
    };
    struct alignas(64) CacheLine {
        Real values[64 / sizeof(Real)];
    };

    void plan_tiles();
    // Samples move in whole vectors, which reach past the last. Rows start on cache lines.
    static Index with_margin(Index samples) { return (samples + 31) / 16 * 16; }
    Index overlap() const { return transform_.width - transform_.hop; }
    Index tail_length() const { return with_margin(overlap()); }
    Index step_cells() const { return Index{2} * transform_.n_pairs * kernel_.lanes; }
    Index bound_step_cells() const { return static_cast<Index>(transform_.bound_slots.size()) * kernel_.lanes; }
    Index steps_before(const Span& s) const { return s.channel * steps_ + s.first_step; }
    Index clip_of(const Span& s) const { return s.channel / (channels_ / clips_); }
    Index sample_of(Index step) const { return step * kernel_.lanes * transform_.hop + transform_.first; }
    Real* allocate(Index reals);

    const Kernel& kernel_;
    const Tables transform_;
    Index clips_, channels_, frames_, steps_;
    Real *gain_, *tails_;
    std::vector<Span> tiles_;
    std::vector<std::vector<CacheLine>> memory_;
    std::vector<Scratch> scratch_;
    std::unique_ptr<Pool, Pool::Delete> pool_;
    std::mutex busy_;
};

}  // namespace specinvert::PRECISION
