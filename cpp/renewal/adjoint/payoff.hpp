#pragma once

#include <vector>

#include "renewal/adjoint/backward.hpp"
#include "renewal/basis.hpp"
#include "renewal/stays/race.hpp"

namespace sojourn::renewal {

/// `first` + `slope` x + the mass of a course up to x, as far as its density reaches.
Profile cumulative(const Course& course, double first, double slope);

double value_at(const Profile& profile, double x);

/// What the reading at `t` gains if every stay in a state ends by one edge after a time x, and
/// not never: the entries to the state, convolved with the gain of that move, at t - x.
///
/// It refers to both courses, which must outlive it.
class Payoff {
public:
    /// The move gains the target's `worth`, and `first` + `slope` times the time that is left.
    Payoff(const Course& entries, const Course& worth, double first, double slope, double t);

    /// Tabulates it on [0, end], closely where the race is likely to end.
    void tabulate(const Race& race, double end, double tolerance, Context& context);

    std::span<const double> ends() const { return ends_; }
    /// The table and its derivative at sixteen points of one piece, which holds `inside`.
    std::pair<Lanes, Lanes> within(double inside, const Lanes& x) const;
    /// The table's limits at x from the left and from the right. It is 0 past its end.
    std::pair<double, double> limits(double x) const;

    double exact(double x) const { return at_time(t_ - x); }
    double exact_slope(double x) const;
    bool jumps_at(double x) const;

private:
    double at_time(double s) const;
    /// Calls visit(time, mass) for the jumps in t - x between two times.
    template <class Visit>
    void each_jump(double from, double to, Visit visit) const;

    const Course &entries_, &worth_;
    double first_, slope_, t_;
    Profile gain_;
    std::vector<double> ends_{0};
    std::vector<Values> series_;
};

}  // namespace sojourn::renewal
