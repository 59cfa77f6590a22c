#pragma once

#include "markov/blocks.hpp"

namespace sojourn::markov {

/// Entries below this are not held to a relative error.
constexpr double least_resolved = 1e-250;

/// The largest relative error of x, if u bounds the error of each entry.
double largest_ratio(Values u, Values x);

/// Gauss-Seidel sweeps on a generator, for x_j exit_j = source_j + inflow_j(x).
///
/// One state, the anchor, keeps the value that it has, and a state with no exit keeps zero. The
/// blocks are updated in fixed stages, so the result is the same for any number of threads.
class Sweeps {
public:
    /// source_j = flows_j + exit_j (levels_j + floor) + decay x_j. Either vector may be empty.
    struct Source {
        Values flows = {}, levels = {};
        double floor = 0, decay = 0;
    };

    /// Relative to each entry plus a floor, the largest change; and the net change of the flows.
    struct Change {
        double largest = 0, net = 0;
    };

    Sweeps(const Generator& generator, int workers, Context& context);

    std::size_t anchor = 0;

    Change sweep(Vector& x, const Source& source, double floor);

    /// Sweeps until no relative change is above `goal`. False once that would take too long.
    bool converge(Vector& x, const Source& source, double floor, double goal);

    /// Sweeps for a u with u A > 0 everywhere, about as large as the error that x could have.
    /// Returns an empty vector if none is found.
    Vector supersolution(Values x, double floor);

    /// The least d for which d u A >= |source - x A|, so that d u bounds the error of x.
    double error_in_units_of(Values u, Values x, const Source& source);

    /// The flow from x into the anchor and into each state with no exit, and zero elsewhere.
    Vector arrivals(Values x);

    /// x Q, with no anchor.
    Vector net_flows(Values x);

    double fastest_exit() { return blocks_.fastest_exit(); }

    /// Among the states that have one.
    double slowest_exit();

    /// The state that the most flows through.
    std::size_t busiest(Values x);

private:
    template <class IsDone>
    bool iterate(Vector& x, const Source& source, double floor, const IsDone& is_done);
    void load(const Blocks::Block& block, Values x) const;

    const Generator& generator_;
    Context& context_;
    Blocks blocks_;
    std::size_t tasks_per_stage_;
    Vector staged_;
};

}  // namespace sojourn::markov
