#pragma once

#include <optional>

#include "markov/region.hpp"
#include "markov/transient/tally.hpp"

namespace sojourn::markov {

using SolveStored = std::function<Answer(Chain, const Question&)>;

/// Solves on the likely states only. The probability of having left them bounds the error, and
/// they are added to until that is small enough: the finite state projection of Munsky and
/// Khammash. Returns nothing if that takes more than `most_states`.
std::optional<Answer> on_likely_states(Moves moves, const Gauge& gauge, Times times,
                                       std::size_t most_states, const SolveStored& solve,
                                       Context& context);

}  // namespace sojourn::markov
