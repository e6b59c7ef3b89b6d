// The integration step of PGHI; engine/flood.py states the contract and is its reference.
#pragma once

#include <cstdint>

#include "types.hpp"

namespace specinvert {

using Cell = std::uint32_t;

// All grids are [frames][bins], and `levels` has a border of zeros. A move is 4 * the cell that it
// reaches + its direction. Returns their number, which is below that of the cells.
Index find_moves(Index frames, Index bins, std::uint16_t* levels, const bool* known, Cell* moves);

void follow_moves(Index bins, const Cell* moves, Index count, const float* time_steps,
                  const float* bin_steps, float* turns);

}  // namespace specinvert
