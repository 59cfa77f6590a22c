#pragma once

#include "markov/dense.hpp"

namespace sojourn::markov {

/// The dense LU factors of a part's matrix A, by the elimination of Grassmann, Taksar and Heyman.
///
/// Each pivot is the sum of the rates that are left, so no step subtracts, and a probability of
/// 1e-30 keeps its digits. O(n^3).
class Gth {
public:
    Gth() = default;
    Gth(const Part& part, Context& context);

    /// Overwrites b with the x of x A = b: the time spent in each state, from the start b.
    void solve_left(std::span<double> b) const;

    /// Overwrites w with the z of A z = w: what is earned from each state, at the rates w.
    void solve_right(std::span<double> w) const;

    /// A multiple of the stationary distribution of an irreducible part with no leaks.
    void stationary(std::span<double> out) const;

private:
    /// Above the diagonal the chances of the next state, below it rates, and last the leaks.
    Matrix factors_;
    Vector pivots_;
};

}  // namespace sojourn::markov
