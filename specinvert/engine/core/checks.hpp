// The boundary with Python. The caller owns every buffer, and each is checked before use. Arrays
// are bound as noconvert: a silent copy of an output would lose the result, and of an input the speed.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <stdexcept>
#include <string>

#include "types.hpp"

namespace specinvert {

namespace nb = nanobind;
using namespace nb::literals;

template <class T, int Dimensions>
using Dense = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

inline void require(bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
}

template <class Array>
void require_shape(const char* name, const Array& array, std::initializer_list<Index> shape) {
    std::size_t axis = 0;
    for (const Index expected : shape) {
        if (static_cast<Index>(array.shape(axis)) != expected)
            throw std::invalid_argument(std::string(name) + " has " + std::to_string(array.shape(axis)) +
                                        " entries on axis " + std::to_string(axis) + ", expected " +
                                        std::to_string(expected));
        ++axis;
    }
}

template <class A, class B>
bool disjoint(const A& a, const B& b) {
    const auto first = reinterpret_cast<std::uintptr_t>(a.data());
    const auto second = reinterpret_cast<std::uintptr_t>(b.data());
    return first + a.nbytes() <= second || second + b.nbytes() <= first;
}

}  // namespace specinvert
