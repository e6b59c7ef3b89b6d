// The module: PGHI's integration, and a submodule with the sweep for each precision.
#include "checks.hpp"
#include "flood.hpp"

namespace specinvert::float32 {
void bind(nb::module_ m);
}
namespace specinvert::float64 {
void bind(nb::module_ m);
}

using namespace specinvert;

namespace {

// From the start of a buffer to the next cache line. NumPy and ctypes take ten times as long to say.
std::uintptr_t bytes_to_line(nb::handle memory) {
    Py_buffer view;
    if (PyObject_GetBuffer(memory.ptr(), &view, PyBUF_SIMPLE)) throw nb::python_error();
    const auto address = reinterpret_cast<std::uintptr_t>(view.buf);
    PyBuffer_Release(&view);
    return -address % 64;
}

Index checked_find(Dense<std::uint16_t, 2> levels, Dense<const bool, 2> known, Dense<Cell, 1> moves) {
    const Index frames = levels.shape(0), bins = levels.shape(1);
    require(frames >= 3 && bins >= 3 && frames * bins <= 1 << 30,
            "levels must be at least 3 by 3, and at most 2^30 cells");
    require_shape("known", known, {frames, bins});
    require_shape("moves", moves, {frames * bins});
    require(disjoint(levels, moves), "moves overlaps levels");
    int border = 0;
    for (Index t = 0; t < frames; ++t) border |= levels(t, 0) | levels(t, bins - 1);
    for (Index m = 0; m < bins; ++m) border |= levels(0, m) | levels(frames - 1, m);
    require(border == 0, "levels must have a border of zeros");
    const nb::gil_scoped_release unlocked;
    return find_moves(frames, bins, levels.data(), known.data(), moves.data());
}

void checked_follow(Dense<const Cell, 1> moves, Dense<const float, 2> time_steps,
                    Dense<const float, 2> bin_steps, Dense<float, 2> turns) {
    const Index frames = turns.shape(0), bins = turns.shape(1), count = moves.shape(0);
    require_shape("time_steps", time_steps, {frames, bins});
    require_shape("bin_steps", bin_steps, {frames, bins});
    require(disjoint(moves, turns), "turns overlaps moves");
    bool inside = true;
    for (Index i = 0; i < count; ++i)
        inside &= bins > 0 && moves(i) / 4 >= bins && moves(i) / 4 < (frames - 1) * bins;
    require(inside, "a move reaches the border");
    const nb::gil_scoped_release unlocked;
    follow_moves(bins, moves.data(), count, time_steps.data(), bin_steps.data(), turns.data());
}

}  // namespace

NB_MODULE(_core, m) {
    nb::set_leak_warnings(false);  // a plan may outlive the interpreter in a traceback
    m.def("bytes_to_line", &bytes_to_line, "memory"_a);
    m.def("find_moves", &checked_find, "levels"_a.noconvert(), "known"_a.noconvert(),
          "moves"_a.noconvert());
    m.def("follow_moves", &checked_follow, "moves"_a.noconvert(), "time_steps"_a.noconvert(),
          "bin_steps"_a.noconvert(), "turns"_a.noconvert());
    float32::bind(m.def_submodule("float32"));
    float64::bind(m.def_submodule("float64"));
}
