#pragma once

#include <span>
#include <vector>

#include "laws/part.hpp"

namespace sojourn::laws {

/// The law of a time that is not negative: a mixture of parts whose weights sum to one.
class Law {
public:
    explicit Law(std::vector<Part> parts);

    std::span<const Part> parts() const { return parts_; }

    /// The cumulative hazard -log P(T > x), which keeps the digits of both tails.
    double hazard(double x) const;
    /// The density of the continuous parts.
    double density(double x) const;
    /// The least x with P(T <= x) >= q.
    double quantile(double q) const;
    /// The least x whose cumulative hazard reaches `level`. Some 60 calls of `hazard`, but for
    /// an exponential or a Weibull law.
    double time_of_hazard(double level) const;

private:
    std::vector<Part> parts_;
};

}  // namespace sojourn::laws
