#include "flood.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace specinvert {
namespace {

// A priority queue on small integers: a stack for each level, and a bitmap of those in use.
class BucketQueue {
public:
    explicit BucketQueue(const std::vector<Cell>& counts)
        : bottoms_(counts.size(), margin), used_(counts.size() / 64 + 1) {
        Cell total = margin;
        for (std::size_t level = 1; level < counts.size(); ++level)
            bottoms_[level] = total, total += counts[level];
        tops_ = bottoms_;
        cells_.assign(total, 0);
    }

    void push(unsigned level, Cell cell) {
        cells_[tops_[level]++] = cell;
        used_[level / 64] |= std::uint64_t{1} << level % 64;
        word_ = std::max(word_, level / 64);
    }

    // The latest cell of the highest level, or 0; and one that will probably come soon.
    Cell pop(Cell& soon) {
        for (; !used_[word_]; --word_)
            if (word_ == 0) return 0;
        const int bit = 63 - __builtin_clzll(used_[word_]), level = word_ * 64 + bit;
        const Cell top = --tops_[level];
        used_[word_] ^= std::uint64_t{top == bottoms_[level]} << bit;
        soon = cells_[top - margin];
        return cells_[top];
    }

private:
    static constexpr Cell margin = 4;
    std::vector<Cell> bottoms_, tops_, cells_;
    std::vector<std::uint64_t> used_;
    unsigned word_ = 0;
};

std::array<Index, 4> directions(Index bins) { return {bins, -bins, 1, -1}; }

// x less its nearest integer: adding 1.5 * 2^23 leaves no room for a fraction.
float wrap(float x) { return x - ((x + 12582912.0f) - 12582912.0f); }

}  // namespace

Index find_moves(Index frames, Index bins, std::uint16_t* levels, const bool* known, Cell* moves) {
    const Index size = frames * bins;
    const auto offsets = directions(bins);
    std::vector<Cell> counts(*std::max_element(levels, levels + size) + 1);
    for (Index cell = 0; cell < size; ++cell) ++counts[levels[cell]];
    BucketQueue front(counts);
    Index count = 0;
    // A cell that has its phase drops to level 0, like those that never get one.
    const auto settle = [&](Index cell) {
        front.push(levels[cell], static_cast<Cell>(cell));
        levels[cell] = 0;
    };
    const auto spread = [&] {
        for (Cell from, soon; (from = front.pop(soon));) {
            for (const Index row : {-bins, Index{0}, bins})
                __builtin_prefetch(levels + std::max<Index>(soon + row, 0));
            for (int direction = 0; direction < 4; ++direction) {
                const Index to = from + offsets[direction];
                if (!levels[to]) continue;
                moves[count++] = static_cast<Cell>(4 * to + direction);
                settle(to);
            }
        }
    };

    for (Index cell = 0; cell < size; ++cell)
        if (known[cell] && levels[cell]) settle(cell);
    spread();
    // Only a local maximum can be the loudest cell of an island. Among equals the last goes first.
    std::vector<std::uint64_t> peaks;
    for (Index cell = bins; cell < size - bins; ++cell)
        if (levels[cell] && levels[cell] >= std::max({levels[cell - 1], levels[cell + 1],
                                                      levels[cell - bins], levels[cell + bins]}))
            peaks.push_back(std::uint64_t{levels[cell]} << 32 | cell);
    // The loudest island usually holds most of them, so they are sorted only after it.
    for (bool first = true; !peaks.empty(); first = false) {
        if (first) std::iter_swap(std::max_element(peaks.begin(), peaks.end()), peaks.end() - 1);
        if (const auto peak = static_cast<Cell>(peaks.back()); levels[peak]) settle(peak);
        spread();
        peaks.pop_back();
        if (!first) continue;
        const auto reached = [&](std::uint64_t peak) { return !levels[static_cast<Cell>(peak)]; };
        peaks.erase(std::remove_if(peaks.begin(), peaks.end(), reached), peaks.end());
        std::sort(peaks.begin(), peaks.end());
    }
    return count;
}

void follow_moves(Index bins, const Cell* moves, Index count, const float* time_steps,
                  const float* bin_steps, float* turns) {
    const auto offsets = directions(bins);
    const float* const steps[2] = {time_steps, bin_steps};
    const float halves[2] = {0.5f, -0.5f};
    for (Index i = 0; i < count; ++i) {
        const Cell later = moves[std::min(i + 24, count - 1)];
        for (const Index cell : {Index{later / 4}, later / 4 - offsets[later % 4]}) {
            __builtin_prefetch(turns + cell);
            __builtin_prefetch(steps[later / 2 % 2] + cell);
        }
        const Index to = moves[i] / 4, from = to - offsets[moves[i] % 4];
        const float* const step = steps[moves[i] / 2 % 2];
        turns[to] = wrap(turns[from] + halves[moves[i] % 2] * (step[from] + step[to]));
    }
}

}  // namespace specinvert
