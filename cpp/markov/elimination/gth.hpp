#pragma once

#include "markov/dense.hpp"

namespace sojourn::markov {

/// The first states of a dense chain, eliminated after Grassmann, Taksar and Heyman.
///
/// These are LU factors of the matrix A of a part. Each pivot is the sum of the rates that are
/// left, so no step subtracts, and a probability of 1e-30 keeps its digits. O(n^3).
class Gth {
public:
    /// Room for the rates among `size` states, with the leaks in the column after them.
    static Matrix blank(std::size_t size) { return {size, size + Matrix::lanes}; }

    /// Eliminates `count` states, all of which must lead to a leak or to a later state. `rates`
    /// is left with the chain of the later states, whose diagonal means nothing.
    Gth(Matrix& rates, std::size_t count, Context& context);

    /// The two halves of solving x A = b. The later states are solved for between them.
    void pass_on(std::span<double> b) const;
    void come_back(std::span<double> b) const;

    /// The two halves of solving A z = w.
    void earn(std::span<double> w) const;
    void earn_onward(std::span<double> w) const;

private:
    /// The rates from a state into the eliminated states before it.
    Values lower(std::size_t state) const;

    /// The eliminated rows: rates below the diagonal, pivots on it, and chances above it.
    Matrix rows_;
    Matrix later_rows_;
};

}  // namespace sojourn::markov
