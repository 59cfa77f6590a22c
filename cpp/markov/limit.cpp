#include <algorithm>
#include <limits>

#include "markov/gth.hpp"
#include "markov/solve.hpp"

namespace sojourn::markov {
namespace {

Gth factored(const Part& part, Context& context) {
    const auto n = static_cast<double>(part.size());
    context.reserve(8 * n * n, "the long run of this chain", "Use fewer states.");
    return {part, context};
}

}  // namespace

Limit limit(Chain chain, const Question& question, Context& context) {
    const std::size_t n = chain.size();
    Limit found{Vector(n), Vector(n), closed_classes(chain),
                4 * std::numeric_limits<double>::epsilon(), "GTH elimination"};
    std::vector<State> places(n, -1), states = reachable(chain, question.initial);
    std::ranges::stable_sort(states, {}, [&](State state) { return found.classes[state]; });
    Vector entering(question.initial.begin(), question.initial.end()), x;
    for (auto first = states.begin(); first != states.end();) {
        const State which = found.classes[*first];
        const std::span members(first, std::find_if(first, states.end(), [&](State state) {
                                    return found.classes[state] != which;
                                }));
        first += std::ssize(members);
        const Gth factors = factored(part_of(chain, members, places), context);
        x.clear();
        for (const State state : members) x.push_back(entering[state]);
        if (which < 0) {
            factors.solve_left(x);
            for (std::size_t i = 0; i < x.size(); ++i) {
                found.sojourn[members[i]] = x[i];
                chain.each_move(members[i], [&](State target, double rate) {
                    entering[target] += x[i] * rate;
                });
            }
        } else {
            const double mass = sum_of(x.data(), x.size());
            factors.stationary(x);
            const double sum = sum_of(x.data(), x.size());
            for (std::size_t i = 0; i < x.size(); ++i) found.shares[members[i]] = mass * x[i] / sum;
        }
    }
    return found;
}

Vector values_until_absorbed(Chain chain, Values earnings, Context& context) {
    const auto classes = closed_classes(chain);
    std::vector<State> places(chain.size(), -1), members;
    Vector earned, values(chain.size());
    for (std::size_t i = 0; i < chain.size(); ++i) {
        if (classes[i] >= 0) continue;
        members.push_back(static_cast<State>(i));
        earned.push_back(earnings[i]);
    }
    factored(part_of(chain, members, places), context).solve_right(earned);
    for (std::size_t i = 0; i < members.size(); ++i) values[members[i]] = earned[i];
    return values;
}

}  // namespace sojourn::markov
