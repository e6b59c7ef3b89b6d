// The integration step of PGHI; engine/flood.py states the contract and is its reference.
#pragma once

#include <cstdint>

#include "kernel.hpp"

namespace specinvert {

// All arrays are [frames][bins], with a border of level 0.
void flood(Index frames, Index bins, std::uint16_t* levels, const bool* known,
           const float* time_steps, const float* bin_steps, float* turns);

}  // namespace specinvert
