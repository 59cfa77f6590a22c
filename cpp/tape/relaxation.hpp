#pragma once

#include "markov/chain.hpp"
#include "shared/context.hpp"

namespace sojourn::tape {

/// Overwrites rates of earning with what is earned from each state until a stop, by Gauss-Seidel
/// sweeps. If they are slow, it returns false and leaves the rates as they were.
///
/// Gains and losses are kept apart, and a sweep finds only what it adds to them, so nothing is
/// subtracted. Once a sweep has shrunk every addition by some factor, so will all later ones,
/// which bounds the relative error of every entry.
bool relax(markov::Chain chain, std::span<const char> stops, std::span<double> rates,
           Context& context);

}  // namespace sojourn::tape
