#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "shared/constants.hpp"

namespace sojourn::markov {

using Vector = std::vector<double>;
using Values = std::span<const double>;
using State = std::int32_t;

/// A probability below this is taken as zero, which keeps subnormal numbers out of the loops.
constexpr double vanishing = 1e-290;
/// The remedy for a chain that does not fit in memory.
constexpr const char* fewer_states = "Use fewer states.";

/// A view of positive off-diagonal rates in compressed rows. A row may repeat a target.
struct Chain {
    std::span<const std::int64_t> starts;
    std::span<const State> targets;
    Values rates;

    std::size_t size() const { return starts.size() - 1; }

    /// What one pass over the chain costs, in states and moves.
    double bulk() const { return static_cast<double>(size() + rates.size()); }

    /// Calls `visit(target, rate)` for each move out of a state.
    template <class Visit>
    void each_move(std::size_t state, const Visit& visit) const {
        for (auto e = starts[state]; e < starts[state + 1]; ++e) visit(targets[e], rates[e]);
    }

    double exit_rate(std::size_t state) const {
        double sum = 0;
        each_move(state, [&](State, double rate) { sum += rate; });
        return sum;
    }
};

/// Compressed rows that own their arrays, built one row after another.
struct Rows {
    std::vector<std::int64_t> starts{0};
    std::vector<State> targets;
    Vector rates;

    void add(State target, double rate) {
        targets.push_back(target);
        rates.push_back(rate);
    }
    void end_row() { starts.push_back(static_cast<std::int64_t>(targets.size())); }
    Chain view() const { return {starts, targets, rates}; }
};

/// Some states of a chain, numbered anew. `leaks` are their rates into all the other states.
///
/// Its matrix is A = diag(exit rates, leaks included) - rates: minus that block of the generator.
struct Part {
    Rows rows;
    Vector leaks;

    std::size_t size() const { return leaks.size(); }
};

/// The part on `members`. `places` is scratch space with -1 for every state, and is left so.
Part part_of(Chain chain, std::span<const State> members, std::span<State> places);

/// The same moves listed by their targets: row j holds each source i with the rate q_ij.
Rows transposed(Chain chain);

/// Each state's strongly connected component. No move leads to a higher number.
std::vector<State> components(Chain chain);

/// For each state the number of its closed class, counted from 0, or -1 if it is transient.
std::vector<State> closed_classes(Chain chain, std::vector<State> components);

/// The states that can be reached from where `initial` is not zero, in their own order.
std::vector<State> reachable(Chain chain, Values initial);

}  // namespace sojourn::markov
