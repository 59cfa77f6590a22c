#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <tuple>

#include "bridge.hpp"
#include "markov/solve.hpp"
#include "markov/stored.hpp"
#include "shared/errors.hpp"

namespace sojourn::bridge {
namespace {

using namespace markov;
using ChainArrays = std::tuple<Array<std::int64_t>, Array<State>, Array<double>>;
using Weights = std::optional<Array<double>>;

Chain checked(const ChainArrays& arrays) {
    const auto& [starts, targets, rates] = arrays;
    const Chain chain{view(starts), view(targets), view(rates)};
    require(starts.size() > 1 && chain.starts.front() == 0 &&
                std::ranges::is_sorted(chain.starts) && chain.starts.back() == targets.size() &&
                targets.size() == rates.size(),
            "the rows of the chain do not fit its rates.");
    for (std::size_t i = 0; i < chain.size(); ++i) {
        chain.each_move(i, [&](State target, double rate) {
            const auto j = static_cast<std::size_t>(target);
            require(j < chain.size() && j != i && rate > 0,
                    "a move of the chain needs another state and a positive rate.");
        });
        require(chain.exit_rate(i) < 1e307,
                "the rates out of a state sum to more than 1e307. Use a shorter unit of time.");
    }
    return chain;
}

const Generator& checked(const Generator& generator) { return generator; }

Values checked_times(const Array<double>& times, bool finite) {
    require(std::ranges::all_of(view(times),
                                [&](double t) { return t >= 0 && !(finite && std::isinf(t)); }),
            "a time is negative or not finite.");
    return view(times);
}

Question question_of(std::size_t size, const Array<double>& initial, const Weights& weights,
                     double tol, int workers) {
    const Question question{view(initial), weights ? view(*weights) : Values{}, tol, workers};
    require(size > 0 && question.initial.size() == size && question.weights.size() % size == 0,
            "the start and the weights need one number for each state.");
    return question;
}

py::tuple to_tuple(Answer&& answer, std::size_t width) {
    const std::size_t rows = answer.values.size() / width;
    return py::make_tuple(to_array(std::move(answer.values)).reshape({rows, width}), answer.error,
                          answer.method);
}

template <class Given>
py::tuple transient_of(const Given& given, const Array<double>& initial, const Array<double>& times,
                       const Weights& weights, bool total, double tol, int workers,
                       py::handle progress) {
    const auto& chain = checked(given);
    const Question question = question_of(chain.size(), initial, weights, tol, workers);
    const Values at = checked_times(times, total);
    const auto solve = [&](Context& c) { return transient(chain, question, at, total, c); };
    return to_tuple(released(progress, solve), question.width());
}

template <class Given>
py::tuple limit_of(const Given& given, const Array<double>& initial, const Weights& weights,
                   double tol, int workers, py::handle progress) {
    const auto& chain = checked(given);
    const Question question = question_of(chain.size(), initial, weights, tol, workers);
    Limit found = released(progress, [&](Context& c) { return limit(chain, question, c); });
    return py::make_tuple(to_array(std::move(found.shares)), to_array(std::move(found.sojourn)),
                          to_array(std::move(found.classes)), found.error, found.method);
}

py::array matrices_of_chain(const ChainArrays& arrays, const Array<double>& times) {
    const Chain chain = checked(arrays);
    const Values at = checked_times(times, true);
    return to_array(released({}, [&](Context& c) { return transition_matrices(chain, at, c); }))
        .reshape({at.size(), chain.size(), chain.size()});
}

py::array values_of_chain(const ChainArrays& arrays, const Array<double>& earnings) {
    const Chain chain = checked(arrays);
    const Values earned = view(earnings);
    require(earned.size() == chain.size(), "the earnings need one number for each state.");
    return to_array(
        released({}, [&](Context& c) { return values_until_absorbed(chain, earned, c); }));
}

py::tuple arrays_of_generator(const Generator& generator) {
    Rows rows = released({}, [&](Context& c) { return stored(generator, c); });
    return py::make_tuple(to_array(std::move(rows.starts)), to_array(std::move(rows.targets)),
                          to_array(std::move(rows.rates)));
}

struct HeldArrays {
    ChainArrays arrays;
    Context context = python_context();
};

/// A stored chain behind the interface of one that is not, to hold either solver against the other.
struct HeldGenerator : HeldArrays, StoredGenerator {
    explicit HeldGenerator(ChainArrays given)
        : HeldArrays{std::move(given)}, StoredGenerator(checked(arrays), context) {}
};

}  // namespace

void bind_markov(py::module_ module) {
    py::class_<Generator>(module, "Generator").def_property_readonly("size", &Generator::size);
    module.def("transient", transient_of<ChainArrays>).def("transient", transient_of<Generator>);
    module.def("limit", limit_of<ChainArrays>).def("limit", limit_of<Generator>);
    module.def("as_generator", [](ChainArrays arrays) -> std::unique_ptr<Generator> {
        return std::make_unique<HeldGenerator>(std::move(arrays));
    });
    module.def("transition_matrices", matrices_of_chain);
    module.def("values_until_absorbed", values_of_chain);
    module.def("stored", arrays_of_generator);
}

}  // namespace sojourn::bridge
