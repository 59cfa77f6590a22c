#pragma once

#include <optional>

#include "markov/transient/tally.hpp"

namespace sojourn::markov {

/// What may be spent on one decade of times: on the factors, and in steps of time.
struct Effort {
    double flops;
    std::size_t steps;
    bool may_iterate;
};

/// The action of exp(Q t) by a rational function of Q, at a cost that does not grow with t.
///
/// One resolvent, factored without subtraction, serves all the times within a factor of ten. The
/// last terms of its series estimate the error. Where that is too large, as for a chain that
/// oscillates, the time is cut into more and more steps until two results agree.
///
/// Returns nothing if the factors cost too much, unless it may iterate in their place.
std::optional<Answer> by_resolvent(Chain chain, const Gauge& gauge, Times times, Effort effort,
                                   Context& context);

}  // namespace sojourn::markov
