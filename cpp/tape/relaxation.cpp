#include "tape/relaxation.hpp"

#include <algorithm>
#include <array>

namespace sojourn::tape {
namespace {

using markov::Chain;
using markov::State;

constexpr double slowest_shrinking = 0.9, last_share = 1e-15;
constexpr int sweeps_on_trial = 20, most_sweeps = 400;

/// Gains and losses.
using Pair = std::array<double, 2>;

/// The states that do not stop, in the order that takes most moves to one that is already swept.
std::vector<State> sweep_order(Chain chain, std::span<const char> stops, markov::Values stays) {
    std::vector<State> order;
    double rising = 0;
    for (std::size_t i = 0; i < chain.size(); ++i) {
        if (stops[i]) continue;
        order.push_back(static_cast<State>(i));
        chain.each_move(i, [&](State j, double rate) {
            rising += (j > order.back() ? rate : -rate) * stays[i];
        });
    }
    if (rising > 0) std::ranges::reverse(order);
    return order;
}

}  // namespace

bool relax(Chain chain, std::span<const char> stops, std::span<double> rates, Context& context) {
    const std::size_t size = chain.size();
    context.reserve(44.0 * static_cast<double>(size), "the gradient of this chain",
                    markov::fewer_states);
    markov::Vector stays(size);
    for (std::size_t i = 0; i < size; ++i) stays[i] = stops[i] ? 0 : 1 / chain.exit_rate(i);
    const std::vector<State> order = sweep_order(chain, stops, stays);
    std::vector<Pair> added(size), sums(size);
    double before = infinity;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
        bool proved = true;
        double all = 0;
        for (const State i : order) {
            Pair earned{};
            if (sweep == 0) earned = {std::max(rates[i], 0.0), std::max(-rates[i], 0.0)};
            chain.each_move(i, [&](State j, double rate) {
                earned[0] += rate * added[j][0], earned[1] += rate * added[j][1];
            });
            for (std::size_t k = 0; k < 2; ++k) {
                const double more = earned[k] * stays[i];
                sums[i][k] += more;
                proved &=
                    (more <= slowest_shrinking * added[i][k]) && (more <= last_share * sums[i][k]);
                all += added[i][k] = more < markov::vanishing ? 0 : more;
            }
        }
        if (proved) {
            for (std::size_t i = 0; i < size; ++i) rates[i] = sums[i][0] - sums[i][1];
            return true;
        }
        if (sweep >= sweeps_on_trial && !(all <= slowest_shrinking * before)) break;
        before = all;
        context.poll();
    }
    return false;
}

}  // namespace sojourn::tape
