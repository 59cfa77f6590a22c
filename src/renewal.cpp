#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "bridge.hpp"
#include "laws.hpp"
#include "renewal/outcomes.hpp"
#include "renewal/sensitivity.hpp"
#include "renewal/volterra.hpp"

namespace sojourn::bridge {
namespace {

using namespace renewal;
template <class T>
using Optional = std::optional<Array<T>>;

template <class T>
std::span<const T> view_or_none(const Optional<T>& array) {
    return array ? view(*array) : std::span<const T>{};
}

std::vector<laws::Law> to_laws(py::handle flat) {
    std::vector<laws::Law> made;
    for (const py::handle parts : flat) made.push_back(to_law(parts));
    return made;
}

/// A kernel from its flat form, the `Kernel` of _backend/renewal_types.py.
Kernel to_kernel(py::handle stays) {
    Kernel kernel;
    const std::size_t size = py::len(stays);
    for (const py::handle item : stays) {
        const auto fields = item.cast<py::tuple>();
        Stay stay{fields[0].cast<std::vector<std::size_t>>(),
                  to_laws(fields[1]),
                  {},
                  fields[3].cast<double>()};
        if (!fields[2].is_none()) stay.probabilities = to_numbers(fields[2]);
        const std::size_t count = stay.targets.size();
        require(stay.laws.size() == count && stay.age >= 0 &&
                    (stay.probabilities.empty() || stay.probabilities.size() == count) &&
                    std::ranges::all_of(stay.targets, [&](std::size_t j) { return j < size; }),
                "each exit of a state needs a target among the states, and a law.");
        kernel.push_back(std::move(stay));
    }
    return kernel;
}

py::array race(py::handle flat, double age) {
    const std::vector<laws::Law> clocks = to_laws(flat);
    require(age >= 0 && std::isfinite(age), "the age is negative or not finite.");
    const std::size_t count = clocks.size();
    std::vector<double> table(3 * count);
    const auto found = released({}, [&](Context& c) { return outcomes(clocks, age, c); });
    for (std::size_t e = 0; e < count; ++e) {
        const auto [chance, mean, variance] = found[e];
        table[e] = chance, table[count + e] = mean, table[2 * count + e] = variance;
    }
    return to_array(std::move(table)).reshape({std::size_t{3}, count});
}

void check(const Kernel& kernel, const Question& question) {
    const std::size_t size = kernel.size();
    std::size_t edges = 0;
    for (const Stay& stay : kernel) edges += stay.targets.size();
    const auto fits = [](auto values, std::size_t count) {
        return values.empty() || values.size() == count;
    };
    require(question.rows > 0 && question.initial.size() == size && fits(question.past, size) &&
                fits(question.barred, size) && fits(question.state_gauge, question.rows * size) &&
                fits(question.edge_gauge, question.rows * edges),
            "the start and the gauge need one number for each state or move.");
    require(std::ranges::all_of(question.times, [](double t) { return t >= 0 && t <= 1e300; }),
            "a time is negative or above 1e300. Give inf for the long run.");
}

py::tuple solve(py::handle stays, const Array<double>& initial, const Array<double>& times,
                const Optional<double>& state_gauge, const Optional<double>& edge_gauge, bool total,
                const Optional<double>& past, const Optional<bool>& barred, double barred_from,
                double tol, py::handle progress) {
    const Kernel kernel = to_kernel(stays);
    const std::size_t size = kernel.size();
    require(size > 0 && tol > 0, "a process needs a state, and a positive tol.");
    const Question question{
        .initial = view(initial),
        .times = view(times),
        .state_gauge = view_or_none(state_gauge),
        .edge_gauge = view_or_none(edge_gauge),
        .rows = state_gauge ? view(*state_gauge).size() / size : size,
        .total = total,
        .past = view_or_none(past),
        .barred = view_or_none(barred),
        .barred_from = barred_from,
    };
    check(kernel, question);
    Answer answer =
        released(progress, [&](Context& c) { return transient(kernel, question, tol, c); });
    return py::make_tuple(
        to_array(std::move(answer.values)).reshape({question.times.size(), question.rows}),
        answer.error);
}

py::dict derivatives(py::handle stays, const Array<double>& initial, double t,
                     const Array<double>& state_gauge, const Optional<double>& edge_gauge,
                     bool total, double tol) {
    const Kernel kernel = to_kernel(stays);
    Question question;
    question.initial = view(initial), question.times = {&t, 1}, question.total = total;
    question.state_gauge = view(state_gauge), question.edge_gauge = view_or_none(edge_gauge);
    question.rows = 1;
    check(kernel, question);
    const Sensitivity found =
        released({}, [&](Context& c) { return sensitivity(kernel, question, {}, tol, c); });
    using namespace py::literals;
    return py::dict("value"_a = found.value, "error"_a = found.error, "laws"_a = found.laws,
                    "probabilities"_a = found.probabilities, "ages"_a = found.ages,
                    "initial"_a = found.initial, "state_gauge"_a = found.state_gauge,
                    "edge_gauge"_a = found.edge_gauge);
}

}  // namespace

void bind_renewal(py::module_ module) {
    module.def("race", race);
    module.def("transient", solve);
    module.def("sensitivity", derivatives);
}

}  // namespace sojourn::bridge
