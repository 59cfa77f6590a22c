// How components fail and come back: crews, standby, common causes and spares.

#include <cmath>

#include "simulation/history.hpp"

namespace sojourn::simulation {

void History::fail(Index unit) {
    Status& status = statuses_[unit];
    status.left = timers_[unit].streams[lane::repair].next(run_);
    turn(unit, false);
    mark_failed(unit, true);
    record(unit, static_cast<Index>(Condition::failed), status.left);
    if (status.store == none) return begin_repair(unit);
    if (stores_[status.store].take(unit, now_, run_))
        begin_repair(unit);
    else
        schedule(unit, never, false);
    expect_delivery(status.store);
}

void History::begin_repair(Index unit) {
    const Timer& timer = timers_[unit];
    schedule(unit, statuses_[unit].left, false);
    if (timer.crews != none && queues_[timer.crews].set(timer.rank, true)) compete_for_crew(unit);
}

/// No crew is free. The unit takes that of a later one, whose work is kept, or else it waits.
void History::compete_for_crew(Index unit) {
    const Index unserved = queues_[timers_[unit].crews].first_unserved();
    const Index loser = timers_[unserved].rank > timers_[unit].rank ? unserved : unit;
    if (loser != unit) statuses_[loser].left = std::max(agenda_.due(loser) - now_, 0.0);
    schedule(loser, never, false);
}

void History::pass_crew_on(Index crews) {
    const Index next = queues_[crews].last_served();
    schedule(next, statuses_[next].left, false);
}

void History::restore(Index unit) {
    Timer& timer = timers_[unit];
    Status& status = statuses_[unit];
    turn(unit, true);
    mark_failed(unit, false);
    record(unit, static_cast<Index>(Condition::up), std::nan(""));
    schedule(unit, timer.streams[lane::life].next(run_), true);
    status.running = true;
    status.pace = 1;
    if (timer.crews != none && queues_[timer.crews].set(timer.rank, false))
        pass_crew_on(timer.crews);
    if (status.standby != none) assign_duty(status.standby, false);
}

/// The first members that work run, and the rest wait. One that is called on may fail to start.
void History::assign_duty(Index standby, bool on_call) {
    const Standby& block = plan_.standbys[standby];
    Index running = 0;
    for (const Index unit : block.members) {
        if (!gates_.up(unit)) continue;
        Status& status = statuses_[unit];
        const bool wanted = running < block.needed;
        if (wanted && !status.running && on_call &&
            status.chances.next(run_) > block.switch_chance) {
            fail(unit);
            continue;
        }
        if (wanted != status.running) set_running(unit, wanted);
        running += wanted;
    }
}

void History::set_running(Index unit, bool running) {
    Status& status = statuses_[unit];
    if (status.pace > 0) status.left = std::max(agenda_.due(unit) - now_, 0.0) * status.pace;
    status.running = running;
    status.pace = running ? 1 : plan_.standbys[status.standby].dormancy;
    schedule(unit, status.pace > 0 ? status.left / status.pace : never, true);
}

void History::strike(Index shock) {
    const auto clock = static_cast<Index>(plan_.units.size() + shock);
    const std::vector<Index>& members = plan_.shocks[shock].members;
    schedule(clock, timers_[clock].streams[lane::life].next(run_), true);
    // The order differs from run to run, so that the members share the blame.
    for (std::size_t i = 0; i < members.size(); ++i)
        if (const Index unit = members[(i + run_.number) % members.size()]; gates_.up(unit))
            fail(unit);
    for (const Index unit : members)
        if (statuses_[unit].standby != none) assign_duty(statuses_[unit].standby, true);
}

void History::deliver(Index store) {
    if (const Index unit = stores_[store].deliver(); unit != none) begin_repair(unit);
    expect_delivery(store);
}

void History::expect_delivery(Index store) {
    const auto clock = static_cast<Index>(plan_.units.size() + plan_.shocks.size() + store);
    agenda_.set(clock, stores_[store].next_delivery(), false);
}

}  // namespace sojourn::simulation
