// The sweep is built once for each precision, in a namespace of its own.
#pragma once

#include <cstddef>

namespace specinvert {

using Index = std::ptrdiff_t;

#if defined(PRECISION)
namespace PRECISION {
using Real = REAL;
constexpr bool is_single = sizeof(Real) == 4;
static constexpr Real operator""_r(long double value) { return static_cast<Real>(value); }
}  // namespace PRECISION
#endif

}  // namespace specinvert
