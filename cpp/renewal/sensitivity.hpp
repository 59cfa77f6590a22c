#pragma once

#include <span>
#include <vector>

#include "renewal/kernel.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

/// One reading of a process, and its derivatives by every number that it depends on.
struct Sensitivity {
    /// `error` is that of a probability, as in `transient`.
    double value = 0, error = 0;
    /// For each edge, by its law's numbers, as laws/slopes.hpp lays them out.
    std::vector<std::vector<double>> laws;
    /// For each edge, by its branch probability alone: the rest of the mass stays for ever.
    std::vector<double> probabilities;
    /// For each state. The derivative by an age of zero is left at zero.
    std::vector<double> ages, initial, state_gauge;
    /// For each edge, if the question has an edge gauge.
    std::vector<double> edge_gauge;
};

/// By the adjoint method: one solve forwards, one backwards, and a convolution for each edge.
///
/// The question has one time and a gauge of one row, and neither a past nor barred states. It may
/// read edges only in a total. The derivatives of the stays that are not wanted are left at zero;
/// an empty `wanted_stays` wants all. Throws ModelError where the reading jumps.
Sensitivity sensitivity(const Kernel& kernel, const Question& question,
                        std::span<const bool> wanted_stays, double tolerance, Context& context);

}  // namespace sojourn::renewal
