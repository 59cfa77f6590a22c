#include "renewal/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "laws/slopes.hpp"
#include "renewal/adjoint/variation.hpp"
#include "renewal/collocation/march.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

double dot(std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double absolute_dot(std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus{},
                              [](double x, double y) { return std::abs(x * y); });
}

/// Solves forwards. Each state's share and each edge's count are the derivatives by the gauge.
Courses read_forwards(const Network& network, const Question& question, double horizon,
                      double tolerance, Sensitivity& found, Context& context) {
    const std::size_t size = question.initial.size(), edges = question.edge_gauge.size();
    Question each = question;
    each.state_gauge = {}, each.rows = size + edges;
    context.reserve(static_cast<double>(each.rows) * static_cast<double>(edges) * sizeof(double),
                    "the gradient of a reward", "Merge states.");
    std::vector<double> counting(each.rows * edges);
    for (std::size_t e = 0; e < edges; ++e) counting[(size + e) * edges + e] = 1;
    each.edge_gauge = counting;
    Sheet sheet(each, context);
    Courses entries = entries_of(network, each, horizon, tolerance, sheet, context);
    const std::vector<double> read = std::move(sheet).finish(each);
    found.state_gauge.assign(read.begin(), read.begin() + static_cast<std::ptrdiff_t>(size));
    found.edge_gauge.assign(read.begin() + static_cast<std::ptrdiff_t>(size), read.end());
    found.value =
        dot(question.state_gauge, found.state_gauge) + dot(question.edge_gauge, found.edge_gauge);
    return entries;
}

/// The size of what the gauge can read, by which the backward problem is scaled.
double scale_of(const Question& question, const Sensitivity& found, double horizon) {
    double states = 0, edges = absolute_dot(question.edge_gauge, found.edge_gauge);
    for (const double w : question.state_gauge) states = std::max(states, std::abs(w));
    for (const double r : question.edge_gauge) edges = std::max(edges, std::abs(r));
    return states * (question.total ? horizon : 1) + edges;
}

/// Whether the age leaves a branch no chance that doubles can hold.
bool is_outlived(const Stay& stay, std::size_t k) {
    return stay.age > 0 && !stay.probabilities.empty() && stay.probabilities[k] < 1e-100 &&
           stay.laws[k].hazard(stay.age) > 600;
}

/// Adds one race's derivatives. To age is to shift every law the other way.
void record(const Variation& variation, const Stay& stay, std::size_t state, std::size_t first_edge,
            std::size_t first, double factor, Sensitivity& found) {
    for (std::size_t c = 0; c < variation.laws.size(); ++c) {
        auto& slopes = found.laws[first_edge + first + c];
        for (std::size_t k = 0; k < slopes.size(); ++k) slopes[k] = factor * variation.laws[c][k];
        if (!std::ranges::all_of(slopes, [](double slope) { return std::isfinite(slope); })) {
            throw ModelError(
                "gradient: it overflows for these laws and this age. Give a smaller age.");
        }
        std::size_t shift = 1;
        for (const laws::Part& part : stay.laws[first + c].parts()) {
            if (stay.age > 0) found.ages[state] -= slopes[shift];
            shift += 2 + part.numbers().size();
        }
    }
}

}  // namespace

Sensitivity sensitivity(const Kernel& kernel, const Question& question,
                        std::span<const bool> wanted_stays, double tolerance, Context& context) {
    const std::size_t size = kernel.size();
    if (question.times.size() != 1 || question.state_gauge.size() != size ||
        !question.past.empty() || !question.barred.empty() ||
        (!question.total && !question.edge_gauge.empty())) {
        throw ModelError("gradient: this measure of a semi-Markov process has none at a time.");
    }
    tolerance = std::clamp(tolerance, 1e-13, 1e-6);
    const double t = question.times[0], horizon = std::max(t * (1 + 1e-9), 1e-200);
    Sensitivity found;
    for (const Stay& stay : kernel) {
        for (const laws::Law& law : stay.laws) found.laws.emplace_back(laws::slope_count(law));
    }
    found.probabilities.resize(found.laws.size());
    found.ages.resize(size), found.initial.resize(size);

    const std::vector<double> everywhere(size, 1);
    Question from_all;
    from_all.initial = everywhere;
    const double fine = tolerance_of_tables(tolerance);
    const Network network = tabulate(kernel, from_all, horizon, fine, context);
    const Courses entries = read_forwards(network, question, horizon, tolerance, found, context);
    found.error = entries.error + 10 * fine;
    const double scale = scale_of(question, found, horizon);
    if (scale == 0 || std::isinf(found.error)) return found;

    Earnings earnings{{}, {}, question.total};
    for (const double w : question.state_gauge) earnings.states.push_back(w / scale);
    for (const double r : question.edge_gauge) earnings.edges.push_back(r / scale);
    const Courses worth = worth_of(network, earnings, t, horizon, tolerance, context);
    found.error = std::max(found.error, worth.error);
    if (std::isinf(found.error)) return found;

    for (std::size_t i = 0, edge = 0; i < size; edge += kernel[i++].laws.size()) {
        found.initial[i] = scale * value_at(cumulative(worth.of_state[i], 0, 0), latest(t));
        const Stay& stay = kernel[i];
        if (t == 0 || stay.laws.empty() || !(wanted_stays.empty() || wanted_stays[i])) continue;
        std::vector<Payoff> payoffs;
        for (std::size_t k = 0; k < stay.laws.size(); ++k) {
            const double lost = -earnings.states[i];
            const double earned = earnings.edges.empty() ? 0 : earnings.edges[edge + k];
            payoffs.emplace_back(entries.of_state[i], worth.of_state[stay.targets[k]],
                                 question.total ? earned : lost, question.total ? lost : 0, t);
        }
        const std::size_t count = stay.probabilities.empty() ? stay.laws.size() : 1;
        for (std::size_t k = 0; k < stay.laws.size(); k += count) {
            if (is_outlived(stay, k)) continue;
            const Variation variation =
                vary(std::span(stay.laws).subspan(k, count), stay.age,
                     std::span(payoffs).subspan(k, count), t, tolerance, context);
            const double chance = stay.probabilities.empty() ? 1 : stay.probabilities[k];
            record(variation, stay, i, edge, k, scale * chance, found);
            if (!stay.probabilities.empty())
                found.probabilities[edge + k] = scale * variation.value;
        }
    }
    return found;
}

}  // namespace sojourn::renewal
