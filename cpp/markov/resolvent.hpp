#pragma once

#include <optional>

#include "markov/tally.hpp"

namespace sojourn::markov {

/// The action of exp(Q t) by a rational function of Q, at a cost that does not grow with t.
///
/// One resolvent, factored without subtraction, serves all the times within a factor of ten. The
/// last terms of its series estimate the error. Where that is too large, as for a chain that
/// oscillates, the time is cut into more and more steps until two results agree.
///
/// Returns nothing if the factors would take more than `most_flops`, unless `may_iterate`.
std::optional<Answer> by_resolvent(Chain chain, const Gauge& gauge, Times times, double most_flops,
                                   bool may_iterate, Context& context);

}  // namespace sojourn::markov
