#pragma once

#include <span>
#include <vector>

#include "laws/special.hpp"

namespace sojourn::laws {

/// The codes, and the numbers that each takes, are those of _backend/law_types.py.
enum class Family { exponential, weibull, gamma, lognormal, uniform, triangular, atoms, table };

/// A time where a cdf is not smooth: it gains about strength * (x - time)^order / order!.
struct Corner {
    double time, order, strength;
};

/// One term of a mixture: with probability `weight`, `shift` plus a draw from the family.
class Part {
public:
    /// Throws ModelError if the numbers do not fit the family.
    Part(Family family, double weight, double shift, std::vector<double> numbers);

    Family family() const { return family_; }
    double weight() const { return weight_; }
    double shift() const { return shift_; }
    std::span<const double> numbers() const { return numbers_; }

    /// The cumulative hazard -log P(T > x), which keeps the digits of both tails.
    double hazard(double x) const;
    /// Zero for atoms.
    double density(double x) const;
    /// The ends of the support.
    double first() const;
    double last() const;
    /// A time of the order of the median, the shift left out.
    double scale() const;
    /// Of a continuous part, in rising order.
    std::vector<Corner> corners() const;

private:
    double atoms_hazard(double x) const;

    Family family_;
    double weight_, shift_;
    std::vector<double> numbers_;
    std::vector<double> hazard_after_atom_;
    StandardGamma gamma_;
};

}  // namespace sojourn::laws
