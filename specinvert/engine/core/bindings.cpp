// One precision's sweep, as Python sees it.
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <complex>

#include "checks.hpp"
#include "plan.hpp"

namespace specinvert::PRECISION {
namespace {

template <class T>
using Spectrogram = nb::ndarray<const T, nb::ndim<3>, nb::device::cpu>;
using Buffers = std::vector<Dense<const Real, 2>>;

template <class Array>
auto* data_of(const Array& optional) {
    return optional.is_valid() ? optional.data() : nullptr;
}

std::vector<const Real*> checked_terms(const Plan& plan, const Buffers& buffers,
                                        const std::vector<Real>& weights,
                                        const Dense<Real, 2>& out) {
    require(buffers.size() == weights.size(), "expected one weight for each buffer");
    if (out.is_valid()) require_shape("out", out, {plan.channels(), plan.row_length()});
    std::vector<const Real*> pointers;
    for (const auto& buffer : buffers) {
        require_shape("a buffer", buffer, {plan.channels(), plan.row_length()});
        require(!out.is_valid() || disjoint(buffer, out), "out overlaps an input");
        pointers.push_back(buffer.data());
    }
    return pointers;
}

template <class T, Plan::Content content>
void pack(Plan& plan, Spectrogram<T> values, Dense<Real, 1> out) {
    constexpr int parts = sizeof(T) / sizeof(Real);
    constexpr bool is_bound = content == Plan::Content::bound;
    require_shape("values", values,
                  {plan.channels(), plan.frames(), is_bound ? plan.bound_rows() : plan.bins()});
    require_shape("out", out, {is_bound ? plan.bound_cells() : 2 * plan.cells()});
    const nb::gil_scoped_release unlocked;
    plan.pack({reinterpret_cast<const Real*>(values.data()), parts * values.stride(0),
               parts * values.stride(1), parts * values.stride(2)},
              content, out.data());
}

void set_gain(Plan& plan, Dense<const Real, 1> gain) {
    require_shape("gain", gain, {plan.row_length()});
    plan.set_gain(gain.data());
}

void estimate(Plan& plan, Dense<const Real, 2> wanted, int rounds, Dense<Real, 2> out) {
    require(plan.has_bank() && rounds >= 0, "expected a plan with a bank, and no negative rounds");
    require_shape("wanted", wanted, {plan.channels() * plan.frames(), plan.bound_rows()});
    require_shape("out", out, {plan.channels() * plan.frames(), plan.bins()});
    const nb::gil_scoped_release unlocked;
    plan.estimate(wanted.data(), rounds, out.data());
}

void combine(Plan& plan, Buffers buffers, std::vector<Real> weights, Dense<Real, 2> out) {
    const auto pointers = checked_terms(plan, buffers, weights, out);
    const nb::gil_scoped_release unlocked;
    plan.combine({static_cast<int>(pointers.size()), pointers.data(), weights.data()}, out.data());
}

// Returns each clip's squared error, and the loss of all.
std::pair<std::vector<double>, double> sweep(
    Plan& plan, Buffers buffers, std::vector<Real> weights, std::array<Real, 5> mixes, int map,
    std::array<Real, 4> values, Dense<const Real, 1> low, Dense<const Real, 1> high,
    Dense<Real, 1> state, Dense<const Real, 1> fixed_phases, Dense<Real, 2> out) {
    const auto pointers = checked_terms(plan, buffers, weights, out);
    require_shape("low", low, {plan.bound_cells()});
    if (high.is_valid()) require_shape("high", high, {plan.bound_cells()});
    if (fixed_phases.is_valid()) require_shape("fixed_phases", fixed_phases, {2 * plan.cells()});
    if (state.is_valid()) require_shape("state", state, {2 * plan.cells()});
    require(map >= 0 && map < static_cast<int>(MapKind::count), "unknown magnitude map");
    require(state.is_valid() || (mixes[0] == 1 && mixes[1] == 0),
            "a sweep with no state maps X itself");
    const Rule rule{{mixes[0], mixes[1]},
                    {mixes[2], mixes[3], mixes[4]},
                    static_cast<MapKind>(map),
                    {values[0], values[1], values[2], values[3]}};
    const nb::gil_scoped_release unlocked;
    const Terms terms{static_cast<int>(pointers.size()), pointers.data(), weights.data()};
    std::pair<std::vector<double>, double> found;
    for (const Sums& sums : plan.sweep(terms, rule, {low.data(), data_of(high)}, data_of(state),
                                       data_of(fixed_phases), data_of(out))) {
        found.first.push_back(sums.residual);
        found.second += sums.loss;
    }
    return found;
}

}  // namespace

void bind(nb::module_ m) {
    m.def("instruction_sets", &instruction_sets);
    m.attr("max_n_fft") = max_n_fft;
    nb::class_<BankTable>(m, "BankTable")
        .def(nb::init<int, bool, std::vector<int>, std::vector<Real>, std::vector<int>>(), "bands"_a,
             "squared"_a, "indices"_a, "weights"_a, "starts"_a = std::vector<int>{});
    nb::class_<Plan>(m, "Plan")
        .def(nb::init<std::vector<Real>, Index, Index, Index, const std::string&, int,
                      const BankTable&, Index>(),
             "window"_a, "hop"_a, "channels"_a, "frames"_a, "instruction_set"_a, "threads"_a,
             "bank"_a = BankTable{}, "clips"_a = 1)
        .def_prop_ro("bound_cells", &Plan::bound_cells)
        .def_prop_ro("row_length", &Plan::row_length)
        .def_prop_ro("cells", &Plan::cells)
        .def("pack_bound", &pack<Real, Plan::Content::bound>, "values"_a.noconvert(),
             "out"_a.noconvert())
        .def("pack_state", &pack<std::complex<Real>, Plan::Content::complex>,
             "values"_a.noconvert(), "out"_a.noconvert())
        .def("pack_state", &pack<Real, Plan::Content::turns>, "values"_a.noconvert(),
             "out"_a.noconvert())
        .def("set_gain", &set_gain, "gain"_a.noconvert())
        .def("estimate", &estimate, "wanted"_a.noconvert(), "rounds"_a, "out"_a.noconvert())
        .def("combine", &combine, "buffers"_a.noconvert(), "weights"_a, "out"_a.noconvert())
        .def("sweep", &sweep, "buffers"_a.noconvert(), "weights"_a, "mixes"_a, "map"_a,
             "parameters"_a, "low"_a.noconvert(), "high"_a.noconvert().none(),
             "state"_a.noconvert().none(), "fixed_phases"_a.noconvert().none(),
             "out"_a.noconvert().none());
}

}  // namespace specinvert::PRECISION
