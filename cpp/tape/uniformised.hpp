#pragma once

#include "tape/chain.hpp"

namespace sojourn::tape {

/// The slopes of a sparse chain's reading at t, or of its total, by the adjoint of uniformisation.
///
/// The reading is a sum of p_0 P^k r with Poisson weights. The p_k go forwards, and what is still
/// to be read comes backwards. If the p_k do not fit in memory, they are made twice.
void uniformised_slopes(const ChainSlopes& slopes, double t, bool total, Context& context);

/// About how many operations that takes.
double uniformised_cost(markov::Chain chain, double t);

}  // namespace sojourn::tape
