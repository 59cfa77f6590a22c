#pragma once

#include "markov/elimination/dissection.hpp"
#include "markov/elimination/gth.hpp"

namespace sojourn::markov {

/// Sparse LU factors of A + shift I, for the matrix A of a part: GTH elimination on one dense front
/// after another. A solve with no negative input keeps the digits of every entry.
class Elimination {
public:
    /// The whole part as one front.
    Elimination(const Part& part, double shift, Context& context);

    /// `into` is the transpose of the part's rows.
    Elimination(const Part& part, Chain into, Plan plan, double shift, Context& context);

    /// Overwrites b with the x of x A = b: the time spent in each state, from the start b.
    void solve_left(std::span<double> b) const;

    /// Overwrites w with the z of A z = w: what is earned from each state, at the rates w.
    void solve_right(std::span<double> w) const;

    /// The stationary distribution, for an irreducible part with no leaks and its `faint_shift`.
    ///
    /// The time spent before so faint a leak takes effect has that distribution from any start.
    /// Returns the largest relative gap between the results from two starts.
    double stationary(std::span<double> out) const;

private:
    using Half = void (Gth::*)(std::span<double>) const;
    void solve(std::span<double> x, Half forth, Half back) const;

    std::vector<Front> fronts_;
    std::vector<Gth> factors_;
};

/// A leak too faint to change any digit, with which no pivot underflows and no time overflows.
double faint_shift(const Part& part);

}  // namespace sojourn::markov
