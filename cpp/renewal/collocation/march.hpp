#pragma once

#include <vector>

#include "renewal/fixed_times/jumps.hpp"
#include "renewal/sheet.hpp"
#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

inline constexpr double shortest_step = 1e-285;
/// The error that rounding leaves in a probability.
inline constexpr double rounding = 2e-14;

struct Marched {
    /// The rate of the continuous entries to each state that has a link.
    std::vector<Profile> entries;
    double error;
};

/// Steps past the sheet's last time, and adds the continuous part of the solution to it.
Marched march(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
              double horizon, double tolerance, Sheet& sheet, Context& context);

}  // namespace sojourn::renewal
