#pragma once

#include "tape/chain.hpp"

/// exp(Q t) of a dense chain, from a series of non-negative terms that is squared again and again.
/// No step subtracts, so every entry keeps nine digits however small it is.
namespace sojourn::tape {

/// The chance of each state at time t.
void distribution_at(markov::Chain chain, Values initial, double t, std::span<double> out,
                     Work& work);

/// What the weights earn over [0, t]. It is one more column of the generator.
double earned_until(markov::Chain chain, Values initial, Values weights, double t, Work& work);

/// The slopes of the reading at t, or of its total, by one derivative of the exponential: that in
/// the direction of the weights times the start, which is the adjoint of them all.
void dense_slopes(const ChainSlopes& slopes, double t, bool total, Work& work);

/// About how many operations `dense_slopes` takes.
double dense_cost(markov::Chain chain, double t);

}  // namespace sojourn::tape
