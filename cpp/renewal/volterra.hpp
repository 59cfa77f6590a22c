#pragma once

#include <vector>

#include "renewal/kernel.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

struct Answer {
    /// Row-major, with a row for each time.
    std::vector<double> values;
    /// The estimated error of a probability. It is above the tolerance if that cannot be met.
    double error;
};

/// Solves the Markov renewal equation in the time domain. docs/methods.md describes the method.
Answer transient(const Kernel& kernel, const Question& question, double tolerance,
                 Context& context);

}  // namespace sojourn::renewal
