#pragma once

#include "markov/chain.hpp"

namespace sojourn::markov {

/// exp(Q t) is the sum of at[k] times the kth term of a series, and its integral over [0, t] the
/// sum of upto[k] times that term. The coefficients that are left off are negligible.
struct Coefficients {
    Vector at, upto;
};

/// For the terms (I + Q / pace)^k: Poisson probabilities.
Coefficients poisson_series(double pace, double t);

/// For the Chebyshev polynomials T_k(I + Q / pace): scaled Bessel functions. They fall off like
/// exp(-k^2 / (2 pace t)), so the square root of Poisson's number of terms is enough.
Coefficients chebyshev_series(double pace, double t);

/// For T_k(2 R - I), with the resolvent R = pace (pace I - Q)^-1. However stiff Q is, some 40 to
/// 70 terms are enough, provided that pace t lies between 4 and 44.
Coefficients resolvent_series(double pace, double t);

}  // namespace sojourn::markov
