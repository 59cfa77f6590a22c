#pragma once

#include <span>
#include <vector>

#include "renewal/sheet.hpp"
#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// A measure on the time axis: a density and point masses.
struct Course {
    Profile density;
    Spikes atoms;
};

/// What states and edges earn, scaled to the order of one. Unless `is_total`, the reading is the
/// earning of the state that the process is in at the end.
struct Earnings {
    std::vector<double> states, edges;
    bool is_total;
};

struct Courses {
    std::vector<Course> of_state;
    double error;
};

/// The entries to every state, while the sheet is filled.
Courses entries_of(Network network, const Question& question, double horizon, double tolerance,
                   Sheet& sheet, Context& context);

/// For each state, the growth of what entering it is worth with the time that is left, up to `t`.
///
/// That is the renewal equation of the reversed links, whose masses may have either sign.
Courses worth_of(const Network& network, const Earnings& earnings, double t, double horizon,
                 double tolerance, Context& context);

}  // namespace sojourn::renewal
