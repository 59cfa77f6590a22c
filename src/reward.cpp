#include <pybind11/complex.h>

#include <algorithm>
#include <cmath>

#include "bridge.hpp"
#include "reward/bernstein.hpp"
#include "reward/resolvent.hpp"
#include "reward/spectrum.hpp"

namespace sojourn::bridge {
namespace {

using reward::Complex;
using States = Array<std::int64_t>;

constexpr auto misfit = "reward_law: the arrays given to the core do not fit each other.";

template <class T>
bool has_shape(const Array<T>& array, py::ssize_t rows, py::ssize_t columns) {
    return array.ndim() == 2 && array.shape(0) == rows && array.shape(1) == columns;
}

reward::Edges edges_of(const States& sources, const States& targets, py::ssize_t size) {
    const auto is_state = [&](std::int64_t i) { return i >= 0 && i < size; };
    require(size > 0 && sources.size() == targets.size() &&
                std::ranges::all_of(view(sources), is_state) &&
                std::ranges::all_of(view(targets), is_state),
            misfit);
    return {view(sources), view(targets)};
}

Array<double> spread(const Array<double>& places, const Array<double>& weights, py::ssize_t size) {
    const auto on_ring = [&](double p) { return p >= 0 && p < static_cast<double>(size); };
    require(size >= 2 * reward::bell_reach && weights.ndim() == 2 &&
                weights.shape(1) == places.size() && std::ranges::all_of(view(places), on_ring),
            misfit);
    Array<double> rings({weights.shape(0), size});
    const auto out = mutable_view(rings);
    {
        const WithoutGil unlocked;
        std::ranges::fill(out, 0.0);
        reward::spread(view(places), view(weights), static_cast<std::size_t>(size), out);
    }
    return rings;
}

Array<Complex> interpolate(const Array<Complex>& table, const Array<double>& places) {
    require(table.ndim() == 2 && table.shape(1) >= reward::stencil, misfit);
    const auto last = static_cast<double>(table.shape(1) - reward::stencil);
    require(std::ranges::all_of(view(places), [&](double p) { return std::abs(p) <= last; }),
            misfit);
    Array<Complex> values({table.shape(0), places.size()});
    const auto out = mutable_view(values);
    {
        const WithoutGil unlocked;
        reward::interpolate(view(table), static_cast<std::size_t>(table.shape(1)), view(places),
                            out);
    }
    return values;
}

Array<Complex> resolve(const States& sources, const States& targets, const Array<double>& initial,
                       const Array<Complex>& moves, const Array<Complex>& losses,
                       const Array<Complex>& gains) {
    const auto edges = edges_of(sources, targets, initial.size());
    const py::ssize_t count = losses.size() / initial.size();
    require(has_shape(moves, sources.size(), count) && has_shape(losses, initial.size(), count) &&
                has_shape(gains, initial.size(), count),
            misfit);
    Array<Complex> values(count);
    const auto out = mutable_view(values);
    released({}, [&](Context& context) {
        reward::resolve(edges, view(initial), view(moves), view(losses), view(gains), out, context);
    });
    return values;
}

py::array bernstein(const States& sources, const States& targets, const Array<double>& chances,
                    const Array<double>& initial, const Array<double>& earned,
                    const Array<double>& counts) {
    const auto edges = edges_of(sources, targets, initial.size());
    require(chances.size() == sources.size() && earned.size() == initial.size() &&
                counts.size() > 0 &&
                std::ranges::all_of(view(earned), [](double r) { return std::isfinite(r); }),
            misfit);
    auto rows = released({}, [&](Context& context) {
        return reward::bernstein(edges, view(chances), view(initial), view(earned), view(counts),
                                 context);
    });
    const auto bands = static_cast<py::ssize_t>(rows.size()) / counts.size();
    return to_array(std::move(rows)).reshape({bands, counts.size()});
}

}  // namespace

void bind_reward(py::module_ module) {
    module.def("spread", spread);
    module.def("interpolate", interpolate);
    module.def("resolve", resolve);
    module.def("bernstein", bernstein);
}

}  // namespace sojourn::bridge
