#pragma once

#include <span>
#include <vector>

#include "reward/edges.hpp"
#include "shared/context.hpp"

namespace sojourn::reward {

/// P(mean rate earned > r) for a uniformised chain that makes n steps with chance `counts[n]`.
///
/// Between two neighbouring rates of `earned` this is a polynomial in r. Returns its Bernstein
/// coefficients, `counts.size()` for each such band, by Sericola's recursion. Every step is a
/// convex combination, so nothing cancels. O(bands * edges * steps^2).
std::vector<double> bernstein(Edges edges, std::span<const double> chances,
                              std::span<const double> initial, std::span<const double> earned,
                              std::span<const double> counts, Context& context);

}  // namespace sojourn::reward
