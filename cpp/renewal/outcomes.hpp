#pragma once

#include <span>
#include <vector>

#include "laws/law.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

/// The chance that a clock wins, and the mean and the variance of the rest of the stay if it does.
struct Outcome {
    double chance, mean, variance;
};

/// The outcome of each racing clock, given that none has rung by `age`, to about 1e-12 of itself.
/// A tail that is still there after 1e80 time scales is closed as a power law, so a moment may
/// be infinite.
std::vector<Outcome> outcomes(std::span<const laws::Law> laws, double age, Context& context);

}  // namespace sojourn::renewal
