#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "laws/law.hpp"
#include "shared/constants.hpp"

namespace sojourn::renewal {

/// The latest time that is still the moment `t`: 0.1 + 0.2 and 0.3 differ only by rounding.
inline double latest(double t) { return t * (1 + 8 * epsilon); }

/// The exits of one state. With no `probabilities` the laws race. `age` of the stay has passed.
struct Stay {
    std::vector<std::size_t> targets;
    std::vector<laws::Law> laws;
    std::vector<double> probabilities;
    double age = 0;
};

/// One stay for each state. Edges are numbered through the stays in order.
using Kernel = std::vector<Stay>;

/// What to read off a process. _backend/renewal_types.py describes each field; here an empty
/// span stands for None.
struct Question {
    std::span<const double> initial, times;
    /// Row-major, with `rows` rows. Without a gauge there is a row for each state.
    std::span<const double> state_gauge, edge_gauge;
    std::size_t rows = 0;
    bool total = false;
    std::span<const double> past;
    std::span<const bool> barred;
    double barred_from = infinity;

    bool bars(std::size_t state) const { return !barred.empty() && barred[state]; }
};

}  // namespace sojourn::renewal
