// The boundary with Python. The caller owns every buffer, and each is checked here.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <complex>
#include <cstdint>
#include <stdexcept>

#include "flood.hpp"
#include "plan.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace specinvert;

namespace {

template <class T, int Dimensions>
using Dense = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
template <class T>
using Spectrogram = nb::ndarray<const T, nb::ndim<3>, nb::device::cpu>;
using Buffers = std::vector<Dense<const float, 2>>;

void require(bool holds, const char* message) {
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

template <class Array>
auto* data_of(const Array& optional) {
    return optional.is_valid() ? optional.data() : nullptr;
}

template <class A, class B>
bool disjoint(const A& a, const B& b) {
    const auto first = reinterpret_cast<std::uintptr_t>(a.data());
    const auto second = reinterpret_cast<std::uintptr_t>(b.data());
    return first + a.nbytes() <= second || second + b.nbytes() <= first;
}

std::vector<const float*> checked_terms(const Plan& plan, const Buffers& buffers,
                                        const std::vector<float>& weights,
                                        const Dense<float, 2>& out) {
    require(buffers.size() == weights.size(), "expected one weight for each buffer");
    if (out.is_valid()) require_shape("out", out, {plan.channels(), plan.row_length()});
    std::vector<const float*> pointers;
    for (const auto& buffer : buffers) {
        require_shape("a buffer", buffer, {plan.channels(), plan.row_length()});
        require(!out.is_valid() || disjoint(buffer, out), "out overlaps an input");
        pointers.push_back(buffer.data());
    }
    return pointers;
}

template <class T, Plan::Content content>
void pack(Plan& plan, Spectrogram<T> values, Dense<float, 1> out) {
    constexpr int parts = sizeof(T) / sizeof(float);
    constexpr bool is_bound = content == Plan::Content::bound;
    require_shape("values", values,
                  {plan.channels(), plan.frames(), is_bound ? plan.bound_rows() : plan.bins()});
    require_shape("out", out, {is_bound ? plan.bound_cells() : 2 * plan.cells()});
    const nb::gil_scoped_release unlocked;
    plan.pack({reinterpret_cast<const float*>(values.data()), parts * values.stride(0),
               parts * values.stride(1), parts * values.stride(2)},
              content, out.data());
}

void estimate(Plan& plan, Dense<const float, 2> wanted, int rounds, Dense<float, 2> out) {
    require(plan.has_bank() && rounds >= 0, "expected a plan with a bank, and no negative rounds");
    require_shape("wanted", wanted, {plan.channels() * plan.frames(), plan.bound_rows()});
    require_shape("out", out, {plan.channels() * plan.frames(), plan.bins()});
    const nb::gil_scoped_release unlocked;
    plan.estimate(wanted.data(), rounds, out.data());
}

void combine(Plan& plan, Buffers buffers, std::vector<float> weights, Dense<float, 2> out) {
    const auto pointers = checked_terms(plan, buffers, weights, out);
    const nb::gil_scoped_release unlocked;
    plan.combine({static_cast<int>(pointers.size()), pointers.data(), weights.data()}, out.data());
}

// Returns each clip's squared error, and the loss of all.
std::pair<std::vector<double>, double> sweep(
    Plan& plan, Buffers buffers, std::vector<float> weights, std::vector<float> mixes, int map,
    std::array<float, 4> values, Dense<const float, 1> low, Dense<const float, 1> high,
    Dense<float, 1> state, Dense<const float, 1> fixed_phases, Dense<const float, 1> gain,
    Dense<float, 2> out) {
    const auto pointers = checked_terms(plan, buffers, weights, out);
    require_shape("low", low, {plan.bound_cells()});
    if (high.is_valid()) require_shape("high", high, {plan.bound_cells()});
    if (fixed_phases.is_valid()) require_shape("fixed_phases", fixed_phases, {2 * plan.cells()});
    require_shape("gain", gain, {plan.row_length()});
    if (state.is_valid()) require_shape("state", state, {2 * plan.cells()});
    require(map >= 0 && map < static_cast<int>(MapKind::count), "unknown magnitude map");
    const bool shared = mixes.size() == 5;
    require(shared || static_cast<Index>(mixes.size()) == 5 * plan.clips(),
            "expected five mixes, for all clips or for each");
    std::vector<Rule> rules;
    for (Index clip = 0; clip < plan.clips(); ++clip) {
        const float* const m = mixes.data() + (shared ? 0 : 5 * clip);
        require(state.is_valid() || (m[0] == 1 && m[1] == 0), "a sweep with no state maps X itself");
        rules.push_back({{m[0], m[1]},
                         {m[2], m[3], m[4]},
                         static_cast<MapKind>(map),
                         {values[0], values[1], values[2], values[3]}});
    }
    const nb::gil_scoped_release unlocked;
    const Terms terms{static_cast<int>(pointers.size()), pointers.data(), weights.data()};
    std::pair<std::vector<double>, double> found;
    for (const Sums& sums : plan.sweep(terms, rules.data(), {low.data(), data_of(high)}, data_of(state),
                                       data_of(fixed_phases), gain.data(), data_of(out))) {
        found.first.push_back(sums.residual);
        found.second += sums.loss;
    }
    return found;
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

// noconvert: a silent copy of an output would lose the result, and of an input the speed.
NB_MODULE(_core, m) {
    nb::set_leak_warnings(false);  // a plan may outlive the interpreter in a traceback
    m.def("instruction_sets", &instruction_sets);
    m.def("supports", &supports, "n_fft"_a);
    m.def("find_moves", &checked_find, "levels"_a.noconvert(), "known"_a.noconvert(),
          "moves"_a.noconvert());
    m.def("follow_moves", &checked_follow, "moves"_a.noconvert(), "time_steps"_a.noconvert(),
          "bin_steps"_a.noconvert(), "turns"_a.noconvert());
    nb::class_<BankTable>(m, "BankTable")
        .def(nb::init<int, bool, std::vector<int>, std::vector<float>>(), "bands"_a, "squared"_a,
             "indices"_a, "weights"_a);
    nb::class_<Plan>(m, "Plan")
        .def(nb::init<std::vector<float>, Index, Index, Index, const std::string&, int,
                      const BankTable&, Index>(),
             "window"_a, "hop"_a, "channels"_a, "frames"_a, "instruction_set"_a, "threads"_a,
             "bank"_a = BankTable{}, "clips"_a = 1)
        .def_prop_ro("bound_cells", &Plan::bound_cells)
        .def_prop_ro("row_length", &Plan::row_length)
        .def_prop_ro("cells", &Plan::cells)
        .def("pack_bound", &pack<float, Plan::Content::bound>, "values"_a.noconvert(),
             "out"_a.noconvert())
        .def("pack_state", &pack<std::complex<float>, Plan::Content::complex>,
             "values"_a.noconvert(), "out"_a.noconvert())
        .def("pack_state", &pack<float, Plan::Content::turns>, "values"_a.noconvert(),
             "out"_a.noconvert())
        .def("estimate", &estimate, "wanted"_a.noconvert(), "rounds"_a, "out"_a.noconvert())
        .def("combine", &combine, "buffers"_a.noconvert(), "weights"_a, "out"_a.noconvert())
        .def("sweep", &sweep, "buffers"_a.noconvert(), "weights"_a, "mixes"_a, "map"_a,
             "parameters"_a, "low"_a.noconvert(), "high"_a.noconvert().none(),
             "state"_a.noconvert().none(), "fixed_phases"_a.noconvert().none(),
             "gain"_a.noconvert(), "out"_a.noconvert().none());
}
