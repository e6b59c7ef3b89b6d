#include "flood.hpp"

#include <algorithm>
#include <vector>

namespace specinvert {
namespace {

// A priority queue on small integers: a stack for each level, and a bitmap of those in use.
class BucketQueue {
public:
    explicit BucketQueue(int levels) : buckets_(levels), used_(levels / 64 + 1) {}

    void push(int level, std::int32_t cell) {
        buckets_[level].push_back(cell);
        used_[level / 64] |= std::uint64_t{1} << level % 64;
        top_ = std::max(top_, level / 64);
    }

    // The latest cell of the highest level, or -1.
    std::int32_t pop() {
        for (; !used_[top_]; --top_)
            if (top_ == 0) return -1;
        const int bit = 63 - __builtin_clzll(used_[top_]);
        std::vector<std::int32_t>& bucket = buckets_[top_ * 64 + bit];
        const std::int32_t cell = bucket.back();
        bucket.pop_back();
        if (bucket.empty()) used_[top_] ^= std::uint64_t{1} << bit;
        return cell;
    }

private:
    std::vector<std::vector<std::int32_t>> buckets_;
    std::vector<std::uint64_t> used_;
    int top_ = 0;
};

// x less its nearest integer: adding 1.5 * 2^23 leaves no room for a fraction.
float wrap(float x) { return x - ((x + 12582912.0f) - 12582912.0f); }

}  // namespace

void flood(Index frames, Index bins, std::uint16_t* levels, const bool* known,
           const float* time_steps, const float* bin_steps, float* turns) {
    const Index size = frames * bins;
    const int n_levels = *std::max_element(levels, levels + size) + 1;
    BucketQueue front(n_levels), peaks(n_levels);
    // A cell that has its phase drops to level 0, like those that never get one.
    const auto settle = [&](Index cell) {
        front.push(levels[cell], static_cast<std::int32_t>(cell));
        levels[cell] = 0;
    };
    const auto spread = [&] {
        for (Index from; (from = front.pop()) >= 0;) {
            const auto reach = [&](Index to, const float* steps, float half) {
                if (!levels[to]) return;
                turns[to] = wrap(turns[from] + half * (steps[from] + steps[to]));
                settle(to);
            };
            reach(from + bins, time_steps, 0.5f);
            reach(from - bins, time_steps, -0.5f);
            reach(from + 1, bin_steps, 0.5f);
            reach(from - 1, bin_steps, -0.5f);
        }
    };

    for (Index cell = 0; cell < size; ++cell)
        if (known[cell] && levels[cell]) settle(cell);
    spread();
    // Only a local maximum can be the loudest cell of an island.
    for (Index cell = bins; cell < size - bins; ++cell) {
        const int around = std::max(std::max(levels[cell - 1], levels[cell + 1]),
                                    std::max(levels[cell - bins], levels[cell + bins]));
        if (levels[cell] >= std::max(around, 1))
            peaks.push(levels[cell], static_cast<std::int32_t>(cell));
    }
    for (Index cell; (cell = peaks.pop()) >= 0;) {
        if (!levels[cell]) continue;
        settle(cell);
        spread();
    }
}

}  // namespace specinvert
