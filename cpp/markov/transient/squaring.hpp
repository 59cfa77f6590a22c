#pragma once

#include "markov/dense.hpp"

namespace sojourn::markov {

/// Each row of `starts` times exp(Q t) for each finite time, or with `total` its integral over
/// [0, t]. Row r at time i is row i * starts.rows() + r of the result.
///
/// exp(Q h) comes from a series of non-negative terms, for a short step h that is a power of two.
/// It is squared again and again, with its rows scaled back to a sum of one, and each time takes
/// the squares that its binary digits name. No step subtracts, so every entry keeps its digits,
/// however small it is and however stiff the chain. O(n^3 log(rate t)), and O(n^2) for a digit.
Matrix by_squaring(Chain chain, const Matrix& starts, Values times, bool total, Context& context);

}  // namespace sojourn::markov
