#pragma once

#include <optional>

#include "markov/elimination/elimination.hpp"

namespace sojourn::markov {

/// Solves the balance equations of a part, to a relative error in every entry: by elimination
/// where that is cheap, otherwise by aggregation, and by a costly elimination where that stalls.
class Balance {
public:
    /// `shift` is a further leak from every state, and elimination is cheap up to `most_flops`.
    Balance(Part part, double shift, double tol, double most_flops, Context& context);

    /// For one solve with no shift.
    Balance(Part part, double tol, Context& context);

    /// Overwrites a start with the time spent in each state, and returns the estimated error.
    /// Every state must lead to a leak. The start may have either sign.
    double occupancy(std::span<double> start);

    /// Overwrites a guess with the stationary distribution, and returns the estimated error.
    /// The part must be irreducible, with no leaks and no shift.
    double stationary(std::span<double> guess);

    /// Overwrites rates of earning with what is earned from each state. It always eliminates.
    void earnings(std::span<double> rates);

    bool eliminates() const { return factors_.has_value(); }
    const char* method() const {
        return eliminates() ? "GTH elimination" : "multilevel aggregation";
    }

private:
    bool eliminate(double most_flops);
    std::optional<double> aggregate(Rows into, Vector& shares);
    std::optional<double> aggregate_occupancy(Vector& start);

    Part part_;
    Rows into_;
    double shift_, faint_, tol_;
    std::optional<Elimination> factors_;
    bool elimination_is_too_dear_ = false;
    Context& context_;
};

}  // namespace sojourn::markov
