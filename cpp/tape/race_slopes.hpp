#pragma once

#include <span>
#include <vector>

#include "laws/law.hpp"
#include "shared/context.hpp"

namespace sojourn::tape {

/// A worth J = sum of `wins[e]` P(e wins) + `time` E(rest of the stay), and its present `value`.
struct RaceWorth {
    std::span<const double> wins;
    double time, value;
    /// The least chance of winning that is not 0. The race is followed far enough for it.
    double rarest;
};

/// The slopes of J by the numbers of the laws, one law after another, and last by the age. Only
/// those that `wanted` marks, in the same order, are sure to be right.
///
/// J is linear in the survival of a clock e. Its density there is the rate at which J is earned
/// while the others last, less what e's own win would bring. So a slope is the integral of that
/// density against a slope of the cdf, which the tanh-sinh rule takes between the laws' corners.
std::vector<double> race_slopes(std::span<const laws::Law> laws, std::span<const char> wanted,
                                double age, const RaceWorth& worth, Context& context);

}  // namespace sojourn::tape
