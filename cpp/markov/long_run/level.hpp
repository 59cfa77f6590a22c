#pragma once

#include "markov/chain.hpp"

namespace sojourn::markov {

/// An irreducible chain with a guess at its stationary distribution: one level of an aggregation.
struct Level {
    /// Row j lists the sources of the moves into j.
    Rows into;
    Vector exits, shares;
    /// Each state's group, which is a state of the next level, and each move's move there, or -1.
    std::vector<State> groups;
    std::vector<std::int64_t> coarse_moves;

    std::size_t size() const { return shares.size(); }

    /// Works out `exits` from the rates.
    void sum_exits();

    /// A Gauss-Seidel sweep: each state in turn takes the share that balances its flows.
    /// With `only_up`, no share falls.
    void relax(bool backward, bool only_up = false);

    /// Groups the states, and returns the next level, with its moves but no numbers yet.
    ///
    /// Every state of a group but one has joined it along its own strongest flow. So two sets of
    /// states with little flow between them stay apart until one of them is a single state.
    Level coarsened();

    /// Gives the next level the shares of the groups and the rates between them. `shares` are
    /// left as shares within the groups, until `spread` is called.
    void gather(Level& coarse);
    void spread(const Level& coarse);
};

}  // namespace sojourn::markov
