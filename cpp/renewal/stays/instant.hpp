#pragma once

#include <span>
#include <vector>

#include "renewal/stays/clock.hpp"

namespace sojourn::renewal {

/// The chance that each clock wins, by its continuous part, within `width` after `start`.
///
/// It is for a span too short for doubles to divide. Laws of a small shape that begin there have
/// much of their mass in it, so their race is followed in the logarithm of the time since `start`.
std::vector<double> wins_in_an_instant(std::span<const Clock> clocks, double start, double width);

}  // namespace sojourn::renewal
