#pragma once

#include <vector>

#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// The linear system of one step: what enters each state is what the links bring to it.
///
/// Sparse block elimination, in the manner of GTH: a state's diagonal is formed as what stays in
/// it plus what it sends on, never as one less what returns. So a step may span 1e12 short cycles
/// and still lose no probability. The order and the fill are found once, by Markowitz's rule.
class Balance {
public:
    Balance(const Network& network, Context& context);

    /// Empties the system.
    void clear();
    /// Of the entries to `state` within the step, what is still there at each node.
    Block& staying(std::size_t state) { return staying_[state]; }
    /// Of the entries to a link's source, what has reached its target. Not for a self-loop.
    Block& passing(std::size_t link) { return passing_[slot_of_link_[link]]; }
    /// What reaches `state` from earlier entries. `solve` turns it into the series of its entries.
    Lanes& entries(std::size_t state) { return entries_[state]; }

    void solve(Context& context);

private:
    struct Neighbour {
        std::size_t state, slot;
    };
    /// A state with the neighbours that are left at its turn, and the slot for each pair of them.
    struct Pivot {
        std::size_t state;
        std::vector<Neighbour> sources, targets;
        std::vector<std::size_t> fill;
    };

    std::vector<Pivot> pivots_;
    std::vector<std::size_t> slot_of_link_;
    std::vector<Block> staying_, passing_;
    std::vector<Lanes> entries_;
};

}  // namespace sojourn::renewal
