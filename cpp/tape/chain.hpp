#pragma once

#include "markov/chain.hpp"
#include "tape/block.hpp"

namespace sojourn::tape {

using markov::State;
using markov::Values;

enum class Reading { at, total, long_run, settling };

/// A Markov chain and what to read off it. A rate may be zero.
struct ChainForm {
    std::vector<std::int64_t> starts;
    std::vector<State> targets;
    Affine rates, initial, weights;
    Reading reading;
    Slot time;
    double tol;
};

BlockPointer chain_block(Slot out, ChainForm form);

/// One reading of a chain whose rates may be zero, and room for its slopes.
struct ChainSlopes {
    markov::Chain chain;
    Values initial, weights;
    /// By each rate, each initial probability and each weight. They start at zero.
    std::span<double> by_rate, by_initial, by_weight;
};

/// The chain without its rates of zero.
markov::Rows moving(markov::Chain chain);

}  // namespace sojourn::tape
