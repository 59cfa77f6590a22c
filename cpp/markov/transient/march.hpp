#pragma once

#include <functional>
#include <optional>

#include "markov/transient/tally.hpp"

namespace sojourn::markov {

/// The limiting distribution, with the relative error of what is read from it.
struct Settled {
    Values shares;
    double error;
};

/// Finds the limit, given a guess that may be empty.
using Settle = std::function<Settled(Values guess)>;

/// Is told the times that are left, and the steps taken by the end of the next window. It may
/// answer those times by another method. An answer with no values gives them up.
using HandOver = std::function<std::optional<Answer>(Times later, double steps)>;

/// The action of exp(Q t) by polynomials in Q, over one window of time after another.
///
/// A window takes a Chebyshev series where it can: about sqrt(25 rate t) terms. exp(Q t) stretches
/// no vector in the 1-norm, so the last two terms bound the error, whatever the spectrum is. Where
/// the terms grow or cancel, the window is shortened, and at last it is taken by uniformisation.
///
/// The distance from the limit never grows. So once it is within the tolerance, and only then,
/// the limit answers for all later times. The same holds for the steady decay of a chain that is
/// slowly absorbed.
Answer march(const Generator& generator, const Gauge& gauge, Times times, const Settle& settle,
             const HandOver& hand_over, Context& context);

}  // namespace sojourn::markov
