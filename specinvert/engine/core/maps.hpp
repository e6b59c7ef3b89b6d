// The magnitude maps of engine/maps.py. Each takes a bin's magnitude y, its inverse and its
// target, and returns the factor that the bin is multiplied by.
#pragma once

#include "kernel.hpp"
#include "simd.hpp"

namespace specinvert {
namespace {

struct Mapped {
    Vec factor;
    Vec loss{};
};

struct Project {
    static constexpr bool has_loss = false;
    INLINE Mapped operator()(Vec, Vec inverse, Vec target) const { return {target * inverse}; }
};

struct QuadraticProx {
    static constexpr bool has_loss = false;
    float share;  // 1 / (rho + 1)
    INLINE Mapped operator()(Vec, Vec inverse, Vec target) const {
        return {(1 - share) + share * target * inverse};
    }
};

template <class Body>
INLINE Sums with_map(const Rule& rule, Body body) {
    const float* p = rule.parameters;
    switch (rule.map) {
        case MapKind::quadratic_prox: return body(QuadraticProx{1 / (p[0] + 1)});
        default: return body(Project{});
    }
}

}  // namespace
}  // namespace specinvert
