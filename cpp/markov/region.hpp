#pragma once

#include <functional>

#include "markov/solve.hpp"

namespace sojourn::markov {

/// Appends the moves out of a state.
using Moves = std::function<void(std::size_t state, std::vector<Move>& out)>;

/// The states that a chain is likeliest to visit, found from its start, the likeliest first.
///
/// Each state that joins passes its weight on along its moves. The weights only guide the search:
/// what a region leaves out is measured afterwards, as the probability of having left it.
class Region {
public:
    Region(Moves moves, Values initial);

    /// Grows until the weight just outside is at most `outside`. False if that takes more states.
    bool grow(double outside, std::size_t most_states, Context& context);

    /// About the chance that one excursion leaves the region. Zero if none can.
    double outside() const;

    /// The mean rate of leaving the start.
    double pace() const { return pace_; }

    /// In their own order.
    std::span<const State> members() const { return members_; }

    /// The chain on the members and one last, absorbing state, which stands for all the others.
    Rows chain(Context& context);

private:
    void credit(State state, double weight);
    void admit(State state);

    Moves moves_;
    Values initial_;
    /// Negative for a member: minus one less its place, once `chain` has numbered them.
    Vector weights_;
    /// The states outside, listed under each binary order of magnitude that their weight has had.
    std::vector<std::vector<State>> waiting_;
    std::size_t heaviest_ = 0;
    std::vector<State> members_;
    std::vector<Move> scratch_;
    double pace_ = 0;
};

/// The entries of each row of `full` at the members, each row followed by its entry of `last`.
Vector restricted(Values full, std::span<const State> members, Values last);

}  // namespace sojourn::markov
