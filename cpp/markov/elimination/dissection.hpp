#pragma once

#include <optional>

#include "markov/chain.hpp"
#include "shared/context.hpp"

namespace sojourn::markov {

/// States that are eliminated together, and the later states that they are linked to by then.
struct Front {
    std::vector<State> states;
    std::size_t eliminated;
    /// The earlier fronts whose remaining chains join this one.
    std::vector<std::size_t> children;
};

/// An order of elimination, with its cost.
struct Plan {
    std::vector<Front> fronts;
    double flops = 0, bytes = 0;
};

/// A plan by nested dissection, or none if it would take more than `most_flops`.
///
/// A level of a breadth-first search cuts the states in two. Each side is eliminated before the
/// cut, so that no link arises between the sides. A line of n states then costs O(n), and a square
/// grid O(n^1.5). `into` is the transpose of `out`.
std::optional<Plan> dissect(Chain out, Chain into, double most_flops, Context& context);

}  // namespace sojourn::markov
