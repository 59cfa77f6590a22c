#pragma once

#include <deque>
#include <queue>
#include <vector>

#include "renewal/fixed_times/jumps.hpp"
#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// Foresees where the solution is not smooth, so that steps can end there.
///
/// A jump, or a kink in a state's entries, comes back after each corner of each law that follows,
/// smoother by that corner's order. This only saves work: a kink that is missed shows in the
/// error estimate, and is then closed in on by shorter steps.
class Kinks {
public:
    Kinks(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
          double horizon);

    /// The first kink in (start, end) that would spoil a step's tolerance, or else `end`.
    double step_end(double start, double end, double tolerance, Context& context);

private:
    /// The count of entries to `state` gains about strength * (t - time)^order / order!.
    struct Kink {
        double time, order, strength;
        std::size_t state;
        /// For a jump, which has order 0, its place among the state's jumps.
        std::size_t atom = 0;

        bool operator<(const Kink& other) const {
            return time != other.time ? time > other.time : order > other.order;
        }
    };

    void add_jump(std::size_t state, std::size_t atom);
    void take_next(double tolerance);
    void spread(const Kink& kink, double tolerance);

    const Network& network_;
    const std::vector<Jumps>& jumps_;
    double horizon_, longest_ = 0;
    std::priority_queue<Kink> waiting_;
    /// Those that have been spread, from the start of the step on, in order of time.
    std::deque<Kink> ahead_;
    /// For each state, when it last had a kink. Only the sharpest at one moment is followed.
    std::vector<double> last_time_;
    std::size_t work_ = 0;
};

}  // namespace sojourn::renewal
