#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "shared/context.hpp"
#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// Which runs to make. Each has its own streams and its own row, so `workers` changes no result.
struct Runs {
    Seed seed;
    Word first, count;
    int workers;
};

/// Fills a row of `table` for each run, adds to `down` the runs that are down at each of the rising
/// `times`, and returns the number of events.
Word simulate(const Plan& plan, double horizon, std::span<const double> times, const Runs& runs,
              std::span<double> table, std::span<std::int64_t> down, Context& context);

/// A Poisson stream of incidents.
struct Source {
    Word source;
    Sampler repair;
    std::optional<Sampler> attempt;
};

/// For each run, source and level: the number of incidents until so many were expected, and their
/// repair time. `levels` has a rising row for each source.
void simulate(std::span<const Source> sources, std::span<const double> levels, const Runs& runs,
              std::span<double> table, Context& context);

}  // namespace sojourn::simulation
