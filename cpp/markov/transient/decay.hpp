#pragma once

#include <optional>

#include "markov/sweeps.hpp"
#include "markov/transient/series.hpp"

namespace sojourn::markov {

/// A distribution whose live part keeps its shape, and drains into the states with no exit.
struct Decay {
    /// The three terms: what is absorbed already, the live part, and where that will end up.
    Vector absorbed, live, fate;
    double rate;
    /// Its error in the 1-norm up to the horizon, beyond the relative one that was asked for.
    double rest;

    Coefficients coefficients(double t) const;
};

/// Finds the quasi-stationary course that a slowly absorbing chain ends up on.
///
/// If |q Q + rate q| <= d q in every live entry, q exp(Q t) stays within a factor exp(d t) of
/// q exp(-rate t). So the residual of the sweeps that find q proves all that is needed.
/// For a horizon so long that rounding spoils this, the error of q itself is bounded instead.
class DecayFinder {
public:
    DecayFinder(const Generator& generator, int workers, Context& context);

    /// The probability of the states with an exit, if there are others, or else zero.
    double live_mass(Values shares) const;

    /// True if the last distribution looked at was being absorbed.
    bool drains() const { return rate_ > 0; }

    /// The course of `shares` up to `horizon`, with a relative error of `tol` and a rest near
    /// `room`. The shape is sought only once, when `shares` have nearly stopped changing theirs
    /// over a time of `age`.
    std::optional<Decay> from(Values shares, double age, double horizon, double tol, double room);

private:
    /// The live part of x, scaled to a sum of one.
    Vector shape_of(Values x) const;
    /// Keeps the flows into the states with no exit, and the residual of the others.
    void measure(Values shape);
    bool find_shape(Vector shape, double horizon, double tol, double room);
    bool is_the_true_shape(Values shape, double tol);

    Sweeps sweeps_;
    std::vector<bool> absorbs_;
    Vector shape_, flows_;
    double rate_ = 0;
    bool sought_ = false, is_true_ = false;
};

}  // namespace sojourn::markov
