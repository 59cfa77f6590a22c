#pragma once

#include <optional>

#include "markov/solve.hpp"

namespace sojourn::markov {

/// The limit of a generator without storing it, from the cycles between visits to a likely state.
///
/// The times x spent in a cycle solve x A = b, where A has a non-negative inverse. So any u with
/// u A >= |b - x A| bounds the error of every entry, and a rough solve gives one. Returns nothing
/// if the sweeps are too slow or prove nothing, as on a nearly decoupled chain.
///
/// Given a `guess` at the limit, only `shares` are worked out.
std::optional<Limit> by_regeneration(const Generator& generator, const Question& question,
                                     Values guess, Context& context);

}  // namespace sojourn::markov
