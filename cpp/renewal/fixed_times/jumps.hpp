#pragma once

#include <vector>

#include "renewal/sheet.hpp"
#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// The moments at which a state is entered with a positive chance.
struct Jumps {
    /// Every such entry, kept only where the state has a continuous link.
    Spikes all;
    /// Those too light to be followed one by one. What they send along fixed links is left to
    /// the continuous part of the solution, whose error estimate covers it.
    Spikes spilled;
};

/// Follows the start through the fixed links alone, exactly, and adds that part to the sheet.
std::vector<Jumps> follow_jumps(const Network& network, const Question& question, double horizon,
                                double tolerance, Sheet& sheet, Context& context);

}  // namespace sojourn::renewal
