#include "simulation/history.hpp"

#include <algorithm>
#include <cstdio>
#include <string>

#include "shared/errors.hpp"

namespace sojourn::simulation {
namespace {

/// A run is refused if so many events, besides some for each clock, pass less of the horizon.
constexpr Word patience = Word{1} << 20, patience_per_clock = 16;
constexpr double least_progress = 1e-11;

bool has_stops(const Walk& walk) {
    return std::ranges::find(walk.conditions, Condition::stopped) != walk.conditions.end();
}

}  // namespace

History::History(const Plan& plan, double horizon, std::span<const double> times,
                 std::vector<Entry>* log)
    : plan_(plan),
      horizon_(horizon),
      log_(log),
      agenda_(plan.units.size() + plan.shocks.size() + plan.stocks.size()),
      gates_(plan.circuit),
      ledger_(horizon, times),
      timers_(plan.units.size() + plan.shocks.size() + plan.stocks.size()),
      statuses_(plan.units.size()),
      queues_(plan.crews.begin(), plan.crews.end()) {
    if (std::ranges::any_of(plan.walks, has_stops)) without_stops_.emplace(plan.circuit);
    Index clock = 0;
    for (const Unit& unit : plan.units) {
        const bool walks = unit.walk != none;
        Timer& timer = timers_[clock];
        timer.streams[lane::life] = {walks ? nullptr : plan.law(unit.life), unit.source,
                                     lane::life};
        timer.streams[lane::repair] = {plan.law(unit.repair), unit.source, lane::repair};
        timer.plain = !walks && !log && !without_stops_;
        statuses_[clock++].chances = {nullptr, unit.source, lane::chance};
    }
    for (const Shock& shock : plan.shocks)
        timers_[clock++].streams[lane::life] = {plan.law(shock.law), shock.source, lane::life};
    for (Index i = 0; i < plan.crews.size(); ++i) {
        for (Index rank = 0; const Index unit : plan.crews[i].members) {
            timers_[unit].crews = i;
            timers_[unit].rank = rank++;
        }
    }
    for (Index i = 0; i < plan.standbys.size(); ++i) {
        for (const Index unit : plan.standbys[i].members) {
            statuses_[unit].standby = i;
            timers_[unit].plain = false;
        }
    }
    for (Index i = 0; i < plan.stocks.size(); ++i) {
        stores_.emplace_back(plan.stocks[i], plan.law(plan.stocks[i].law));
        for (const Index unit : plan.stocks[i].members) {
            statuses_[unit].store = i;
            timers_[unit].plain = false;
        }
    }
}

void History::start(const Run& run, std::span<double> row) {
    run_ = run;
    now_ = checked_at_ = 0;
    checked_after_ = events_;
    ledger_.open(row);
    gates_.reset();
    if (without_stops_) without_stops_->reset();
    for (CrewQueue& queue : queues_) queue.reset();
    for (Store& store : stores_) store.reset();
    for (Timer& timer : timers_)
        for (Stream& stream : timer.streams) stream.rewind();
    start_units();
    auto clock = static_cast<Index>(plan_.units.size());
    for (; clock < plan_.units.size() + plan_.shocks.size(); ++clock)
        agenda_.preset(clock, timers_[clock].streams[lane::life].next(run_), true);
    for (; clock < timers_.size(); ++clock) agenda_.preset(clock, never, false);
    agenda_.rebuild();
    for (Index i = 0; i < plan_.standbys.size(); ++i) assign_duty(i, false);
    review(true);
}

void History::start_units() {
    down_at_start_.clear();
    for (Index i = 0; i < plan_.units.size(); ++i) {
        const Unit& unit = plan_.units[i];
        Status& status = statuses_[i];
        status.chances.rewind();
        status.running = true;
        status.pace = 1;
        if (unit.walk != none) {
            if (!start_process(i)) down_at_start_.push_back(i);
            continue;
        }
        const double life = unit.life == none ? never : timers_[i].streams[lane::life].next(run_);
        agenda_.preset(i, life, true);
        if (unit.chance < 1 && status.chances.next(run_) > unit.chance) {
            down_at_start_.push_back(i);
            mark_failed(i, true);
            record(i, static_cast<Index>(Condition::failed), never);
        }
    }
    // The order differs from run to run, so that units which are down together share the blame.
    if (const auto count = down_at_start_.size(); count > 1)
        std::ranges::rotate(down_at_start_,
                            down_at_start_.begin() + std::ptrdiff_t(run_.number % count));
    for (const Index i : down_at_start_) turn(i, false);
}

bool History::advance(Word most) {
    const Agenda::Key end =
        agenda_.last_at(std::min(horizon_ * same_time, std::numeric_limits<double>::max()));
    Agenda::Key next = agenda_.first();
    Word handled = 0;
    for (; handled < most && next <= end; ++handled) {
        const auto clock = agenda_.clock(next);
        const bool fails = agenda_.up(next);
        const double now = now_ = std::max(now_, agenda_.due(clock));
        Timer& timer = timers_[clock];
        if (!timer.plain) {
            handle(clock);
            next = agenda_.first();
            continue;
        }
        // What `fail` and `restore` come to for a plain component, without a branch between them.
        const double delay = timer.streams[fails].next(run_);
        next = agenda_.set(clock, now + delay, !fails);
        if (timer.crews != none && queues_[timer.crews].set(timer.rank, fails)) {
            statuses_[clock].left = delay;
            fails ? compete_for_crew(clock) : pass_crew_on(timer.crews);
            next = agenda_.first();
        }
        if (gates_.set(clock, !fails)) review(false);
    }
    events_ += handled;
    if (next > end) {
        finish();
        return false;
    }
    require_progress();
    return true;
}

void History::handle(Index clock) {
    const auto units = static_cast<Index>(plan_.units.size());
    const auto shocks = static_cast<Index>(plan_.shocks.size());
    if (clock >= units + shocks) {
        deliver(clock - units - shocks);
    } else if (clock >= units) {
        strike(clock - units);
    } else if (plan_.units[clock].walk != none) {
        return move(clock);
    } else if (gates_.up(clock)) {
        fail(clock);
        if (statuses_[clock].standby != none) assign_duty(statuses_[clock].standby, true);
    } else {
        restore(clock);
    }
    if (noticed_ || log_) review(false);
}

/// Books the state of the system, once all that an event brings about has happened.
void History::review(bool planned) {
    const bool up = gates_.system_up();
    if (ledger_.up() && !up && !planned) ledger_.count_failure(now_);
    if (!up && !(without_stops_ && without_stops_->system_up())) ledger_.end_life(now_);
    const Index culprit = gates_.culprit();
    ledger_.note(now_, up, culprit == none ? none : plan_.units[culprit].blame);
    noticed_ = false;
    if (!log_) return;
    for (Entry& entry : std::span(*log_).last(open_entries_)) entry.system_up = up;
    open_entries_ = 0;
}

void History::record(Index unit, Index state, double repair_time) {
    if (!log_) return;
    log_->push_back({std::min(now_, horizon_), unit, state, repair_time, true});
    ++open_entries_;
}

void History::require_progress() {
    const Word count = events_ - checked_after_;
    if (count < patience + patience_per_clock * timers_.size()) return;
    if (now_ - checked_at_ <= least_progress * horizon_) {
        char times[64];
        std::snprintf(times, sizeof times, "%.3g at t = %.6g", now_ - checked_at_, now_);
        throw ModelError("simulate: " + std::to_string(count) + " events took a time of " + times +
                         ", so the run would never reach the horizon. Lengthen the stays that "
                         "follow one another there, or shorten the horizon.");
    }
    checked_after_ = events_;
    checked_at_ = now_;
}

void History::finish() {
    ledger_.close();
    if (plan_.walks.empty()) return;
    for (Index i = 0; i < plan_.units.size(); ++i)
        if (plan_.units[i].walk != none) earn(i, horizon_);
}

}  // namespace sojourn::simulation
