// How a process moves from state to state, and what it earns.

#include <algorithm>
#include <cmath>

#include "simulation/history.hpp"

namespace sojourn::simulation {
namespace {

/// The first of `begin` to `end` - 1 whose cumulative chance reaches `level`, or the last.
Index chosen(const std::vector<double>& reached, Index begin, Index end, double level) {
    const auto found = std::lower_bound(reached.begin() + begin, reached.begin() + end - 1, level);
    return static_cast<Index>(found - reached.begin());
}

}  // namespace

/// Returns whether it starts up.
bool History::start_process(Index unit) {
    const Walk& walk = plan_.walks[plan_.units[unit].walk];
    const auto states = static_cast<Index>(walk.initial.size());
    const Index state = chosen(walk.initial, 0, states, statuses_[unit].chances.next(run_));
    const double stay = enter(unit, state, true);
    const bool up = walk.conditions[state] == Condition::up;
    const bool certain = walk.initial[state] == 1 && (state == 0 || walk.initial[state - 1] == 0);
    agenda_.preset(unit, stay, up);
    if (!up || !certain) record(unit, state, up ? std::nan("") : stay);
    mark_failed(unit, walk.conditions[state] == Condition::failed);
    return up;
}

/// Chooses the way out of a state, and returns the length of the stay.
double History::enter(Index unit, Index state, bool first) {
    const Walk& walk = plan_.walks[plan_.units[unit].walk];
    Status& status = statuses_[unit];
    Stream& uniform = timers_[unit].streams[lane::life];
    const auto draw = [&](Index edge) {
        const Sampler& law = plan_.laws[walk.laws[edge]];
        const double survival = uniform.next(run_);
        return first && walk.age > 0 ? law.rest(survival, walk.age) : law(survival);
    };
    const Index begin = walk.starts[state], end = walk.starts[state + 1];
    status.state = state;
    status.entered = now_;
    double stay = never;
    if (walk.racing[state]) {
        for (Index edge = begin; edge < end; ++edge) {
            if (const double time = draw(edge); time < stay) {
                stay = time;
                status.edge = edge;
            }
        }
    } else if (begin < end) {
        status.edge =
            chosen(first ? walk.first_reached : walk.reached, begin, end, uniform.next(run_));
        stay = draw(status.edge) * walk.scales[state];
    }
    return stay;
}

void History::move(Index unit) {
    const Walk& walk = plan_.walks[plan_.units[unit].walk];
    const Index edge = statuses_[unit].edge, target = walk.targets[edge];
    const Condition from = walk.conditions[statuses_[unit].state], to = walk.conditions[target];
    earn(unit, now_);
    if (!walk.edge_rewards.empty()) {
        const std::size_t count = walk.rewards;
        double* const earned = ledger_.columns(plan_.units[unit].first_reward);
        for (std::size_t k = 0; k < count; ++k) earned[k] += walk.edge_rewards[edge * count + k];
    }
    const double stay = enter(unit, target, false);
    const bool up = to == Condition::up;
    schedule(unit, stay, up);
    record(unit, target, up ? std::nan("") : stay);
    mark_failed(unit, to == Condition::failed);
    if (up != (from == Condition::up)) {
        turn(unit, up);
    } else if (from == Condition::stopped && to == Condition::failed && !gates_.system_up()) {
        // A stop that turns into a failure is one of the system, if that is down for this unit.
        turn(unit, true);
        if (gates_.system_up()) ledger_.count_failure(now_);
        turn(unit, false);
    }
    if (noticed_ || log_) review(to == Condition::stopped);
}

/// Books what the present state has earned since it was entered.
void History::earn(Index unit, double until) {
    const Walk& walk = plan_.walks[plan_.units[unit].walk];
    const Status& status = statuses_[unit];
    const double stay = std::min(until, horizon_) - std::min(status.entered, horizon_);
    const std::size_t count = walk.rewards;
    double* const earned = ledger_.columns(plan_.units[unit].first_reward);
    for (std::size_t k = 0; k < count; ++k)
        earned[k] += stay * walk.state_rewards[status.state * count + k];
    if (walk.occupancy) earned[count + status.state] += stay;
}

}  // namespace sojourn::simulation
