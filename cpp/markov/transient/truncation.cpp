#include "markov/transient/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "markov/dense.hpp"

namespace sojourn::markov {
namespace {

/// An answer for the whole chain, and the share of the tolerance that leaving the region takes.
struct Trial {
    Answer answer;
    double excess = 0;
};

/// The weights on a region, and one more row that reads the probability of having left it.
Vector weights_within(const Gauge& gauge, std::span<const State> members) {
    if (gauge.reads_every_state()) return {};
    Vector lowest;
    for (std::size_t row = 0; row < gauge.rows(); ++row) lowest.push_back(gauge.lowest(row));
    Vector weights = restricted(gauge.question().weights, members, lowest);
    weights.resize(weights.size() + members.size());
    weights.push_back(1);
    return weights;
}

Trial solve_within(Region& region, const Gauge& gauge, Times times, const SolveStored& solve,
                   Context& context) {
    const Question& question = gauge.question();
    const auto members = region.members();
    Vector initial = restricted(question.initial, members, Vector(1));
    for (std::size_t i = 0, place = 0; i < question.initial.size(); ++i) {
        if (place < members.size() && static_cast<std::size_t>(members[place]) == i)
            ++place;
        else
            initial.back() += question.initial[i];
    }
    const Vector weights = weights_within(gauge, members);
    const Question within{initial, weights, question.tol / 2, question.workers, !weights.empty()};
    const Answer part = solve(region.chain(context).view(), within);

    const std::size_t width = question.width();
    Trial trial{{Vector(times.at.size() * width), part.error, part.method}};
    std::vector<Reading> net(gauge.rows());
    for (std::size_t i = 0; i < times.at.size(); ++i) {
        const Values row = Values(part.values).subspan(i * within.width(), within.width());
        for (std::size_t j = 0; j + 1 < row.size(); ++j) {
            trial.answer.values[i * width + (weights.empty() ? members[j] : j)] = row[j];
            if (!weights.empty()) net[j] = gauge.reading_of(j, row[j], times.mass(i));
        }
        trial.excess = std::max(trial.excess, row.back() / gauge.room(net, times.mass(i)));
    }
    trial.answer.error += trial.excess * question.tol;
    return trial;
}

}  // namespace

std::optional<Answer> on_likely_states(Moves moves, const Gauge& gauge, Times times,
                                       std::size_t most_states, const SolveStored& solve,
                                       Context& context) {
    const Question& question = gauge.question();
    context.reserve(12.0 * static_cast<double>(question.initial.size()), "the solve of this chain",
                    fewer_states);
    Region region(std::move(moves), question.initial);
    if (!region.grow(0.01, most_states, context)) return {};
    const double excursions = 1 + region.pace() * times.at.back();
    const double likely_room = gauge.reads_every_state() ? gauge.room({}, 1) : 1e-3 * question.tol;
    double goal = likely_room / excursions;
    for (int round = 1; region.grow(goal, most_states, context); ++round) {
        Trial trial = solve_within(region, gauge, times, solve, context);
        if (trial.excess <= 0.5 || region.outside() == 0) return std::move(trial.answer);
        // Each miss shows the weights to be a worse guide, so the next aim is lower still.
        const double cut = std::clamp(trial.excess, 1.0, std::pow(1e6, round));
        goal = region.outside() / (cut * std::pow(10.0, round * round));
    }
    return {};
}

}  // namespace sojourn::markov
