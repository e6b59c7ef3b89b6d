// The magnitude maps of engine/maps.py. Each takes a bin's magnitude y, its inverse and its
// target, and returns the factor that the bin is multiplied by.
#pragma once

#include "elementary.hpp"
#include "kernel.hpp"

namespace specinvert::PRECISION {
namespace {

struct Mapped {
    Vec factor;
    Vec loss{};
};

struct Project {
    static constexpr bool has_loss = false;
    Real step;
    bool is_full = step == 1;
    INLINE Mapped by(Vec gain) const {
        if (is_full) return {gain};
        const Real kept = 1 - step;
        return {gain > 0 ? kept + step * gain : splat(kept > 0 ? kept : 0)};
    }
    INLINE Mapped operator()(Vec, Vec inverse, Vec target) const { return by(target * inverse); }
};

constexpr Real least_target = 1e-15_r;

struct KlLeftProx {
    static constexpr bool has_loss = false;
    Real rho;
    // Newton's method for Wright's omega, w + ln w = z.
    INLINE Mapped operator()(Vec y, Vec inverse, Vec target) const {
        const Vec z = larger(log(rho * larger(target, least_target)) + rho * y, -80);
        Vec w = z > 1 ? z - log(larger(z, 1)) : 1 / (1 + exp(-z).value);
        for (int i = 0; i < 3; ++i) w *= (1 + z - log(w)) / (1 + w);
        return {w * inverse * (1 / rho)};
    }
};

INLINE Vec positive_root(Real a, Vec b, Vec c) {
    const Vec square = b * b + 4 * a * c + 1e-30_r;
    const Vec sum = (b > 0 ? b : -b) + square * inverse_sqrt(square);
    return b > 0 ? 2 * c / sum : sum * (0.5_r / a);
}

struct KlRightProx {
    static constexpr bool has_loss = false;
    Real rho;
    INLINE Mapped operator()(Vec y, Vec inverse, Vec target) const {
        return {positive_root(rho, 1 - rho * y, target) * inverse};
    }
};

struct IsLeftProx {
    static constexpr bool has_loss = false;
    Real rho;
    INLINE Mapped operator()(Vec y, Vec inverse, Vec target) const {
        return {positive_root(rho, 1 / larger(target, least_target) - rho * y, splat(1)) * inverse};
    }
};

INLINE Vec box_cox(Real k, Vec u) { return k ? exp(k * u).less_one * (1 / k) : u; }

struct Gradient {
    static constexpr bool has_loss = true;
    Real beta, d, floor;
    bool left;
    INLINE Mapped operator()(Vec y, Vec, Vec target) const {
        const Vec ours = y * y + floor * floor, theirs = target * target + floor * floor;
        const Vec first = left ? ours : theirs, second = left ? theirs : ours;
        const Vec u = d / 2 * log(first / second), weight = exp(d * beta / 2 * log(second)).value;
        const Exponential ratio = exp(u);
        const Vec rising = ratio.value * box_cox(beta - 1, u);
        const Vec loss = beta < 0.5_r ? (box_cox(beta, u) - ratio.less_one) * (1 / (beta - 1))
                                     : (rising - ratio.less_one) * (1 / beta);
        return {d / ours * weight * (left ? rising : -ratio.less_one), weight * loss};
    }
};

template <class Body>
INLINE void with_map(const Rule& rule, Body body) {
    const Real* p = rule.parameters;
    switch (rule.map) {
        case MapKind::kl_left_prox: return body(KlLeftProx{p[0]});
        case MapKind::kl_right_prox: return body(KlRightProx{p[0]});
        case MapKind::is_left_prox: return body(IsLeftProx{p[0]});
        case MapKind::gradient: return body(Gradient{p[0], p[1], p[2], p[3] != 0});
        default: return body(Project{p[0]});
    }
}

}  // namespace
}  // namespace specinvert::PRECISION
