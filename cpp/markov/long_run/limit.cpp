#include <algorithm>

#include "markov/long_run/balance.hpp"
#include "markov/solve.hpp"

namespace sojourn::markov {
namespace {

/// The reachable states: first the transient ones, each before those that it leads to for good,
/// and then each closed class. Returns them with the class of every state.
std::vector<State> in_order_of_passage(Chain chain, Values initial, std::vector<State>& classes) {
    const auto component = components(chain);
    classes = closed_classes(chain, component);
    auto states = reachable(chain, initial);
    const auto rank = [&](State s) { return classes[s] < 0 ? -1 - component[s] : classes[s]; };
    if (!std::ranges::is_sorted(states, {}, rank)) std::ranges::stable_sort(states, {}, rank);
    return states;
}

class LimitSolver {
public:
    LimitSolver(Chain chain, const Question& question, Context& context)
        : chain_(chain),
          tol_(question.tol / 4),
          context_(context),
          places_(chain.size(), -1),
          found_{{question.initial.begin(), question.initial.end()},
                 Vector(chain.size()),
                 {},
                 2 * epsilon,
                 "GTH elimination"} {}

    Limit solve(Values initial) && {
        const auto states = in_order_of_passage(chain_, initial, found_.classes);
        for (auto first = states.begin(); first != states.end();) {
            const State which = found_.classes[*first];
            const auto last = std::find_if(first, states.end(),
                                           [&](State s) { return found_.classes[s] != which; });
            if (which < 0)
                pass_through({first, last});
            else if (last - first > 1)
                settle_in({first, last});
            first = last;
        }
        found_.error += error_in_classes_;
        return std::move(found_);
    }

private:
    Vector entering(std::span<const State> members) const {
        Vector x(members.size());
        for (std::size_t i = 0; i < x.size(); ++i) x[i] = found_.shares[members[i]];
        return x;
    }

    Balance balance_of(std::span<const State> members) {
        context_.poll();
        return {part_of(chain_, members, places_), tol_, context_};
    }

    void pass_through(std::span<const State> members) {
        Vector x = entering(members);
        Balance balance = balance_of(members);
        found_.error += balance.occupancy(x);
        found_.method = balance.method();
        for (std::size_t i = 0; i < x.size(); ++i) {
            found_.sojourn[members[i]] = x[i];
            chain_.each_move(members[i],
                             [&](State j, double rate) { found_.shares[j] += x[i] * rate; });
        }
        for (const State state : members) found_.shares[state] = 0;
    }

    void settle_in(std::span<const State> members) {
        Vector x = entering(members);
        const double mass = sum_of(x);
        if (mass == 0) return;
        Balance balance = balance_of(members);
        error_in_classes_ = std::max(error_in_classes_, balance.stationary(x));
        if (!balance.eliminates()) found_.method = balance.method();
        for (std::size_t i = 0; i < x.size(); ++i) found_.shares[members[i]] = mass * x[i];
    }

    Chain chain_;
    double tol_, error_in_classes_ = 0;
    Context& context_;
    std::vector<State> places_;
    Limit found_;
};

}  // namespace

Limit limit(Chain chain, const Question& question, Context& context) {
    context.reserve(40 * chain.bulk(), "the long run of this chain", fewer_states);
    return LimitSolver(chain, question, context).solve(question.initial);
}

Vector values_until_absorbed(Chain chain, Values earnings, Context& context) {
    const auto classes = closed_classes(chain, components(chain));
    std::vector<State> places(chain.size(), -1), members;
    Vector earned, values(chain.size());
    for (std::size_t i = 0; i < chain.size(); ++i) {
        if (classes[i] >= 0) continue;
        members.push_back(static_cast<State>(i));
        earned.push_back(earnings[i]);
    }
    Balance(part_of(chain, members, places), 0, context).earnings(earned);
    for (std::size_t i = 0; i < members.size(); ++i) values[members[i]] = earned[i];
    return values;
}

}  // namespace sojourn::markov
