#pragma once

#include <span>
#include <vector>

#include "renewal/adjoint/payoff.hpp"

namespace sojourn::renewal {

/// The expected payoff of a race, and its derivatives by the numbers of each clock's law.
struct Variation {
    /// Of a single clock only.
    double value = 0;
    std::vector<std::vector<double>> laws;
};

/// `payoffs` has one entry for each law. Throws ModelError if a fixed time lies on a jump.
Variation vary(std::span<const laws::Law> laws, double age, std::span<Payoff> payoffs, double t,
               double tolerance, Context& context);

}  // namespace sojourn::renewal
